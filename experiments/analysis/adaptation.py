"""After-effect, savings and spontaneous recovery under a force on the hand.

docs/reports.md gives the methods. Each takes care that a learner with one state shows neither
savings nor recovery, however little it unlearnt in between.
"""

from typing import TYPE_CHECKING

import numpy as np

from cosim.protocols import Array
from experiments.analysis.sessions import Block, blocks, mean_of
from experiments.analysis.trials import movements_vary

if TYPE_CHECKING:
    from xarray import Dataset

AFTER_EFFECT_KEYS = ("field_deviation_cm", "after_effect_cm", "after_effect_adaptation")
SAVINGS_KEYS = ("learning_trials", "relearning_trials", "savings_percent")
RECOVERY_KEYS = ("clamp_start_adaptation", "clamp_peak_adaptation", "spontaneous_recovery")
ADAPTATION_KEYS = (*AFTER_EFFECT_KEYS, *SAVINGS_KEYS, *RECOVERY_KEYS)

NEW_MOVEMENTS_ROUND = 10  # trials, where no movement comes twice
LEAST_GAIN = 0.1  # of adaptation; with less, nothing was learnt that could be saved
LEAST_ROUNDS = 2  # learning that is quicker than this cannot be timed
CLAMP_PARTS = 10
_LEAST_DEVIATION_CM = 0.01

_Values = tuple[float | None, float | None, float | None]
_NONE: _Values = (None, None, None)


def adaptation_metrics(results: "Dataset") -> dict[str, float | None]:
    """By `ADAPTATION_KEYS`, with None for what the sessions do not measure."""
    sessions = blocks(results)
    first = next((block for block in sessions if block.forces), None)
    if first is None:
        return dict.fromkeys(ADAPTATION_KEYS)
    sessions = sessions[sessions.index(first) :]
    values = (measure(results, sessions) for measure in (_after_effect, _savings, _recovery))
    return dict(zip(ADAPTATION_KEYS, (x for each in values for x in each), strict=True))


def _round(results: "Dataset", block: Block) -> int:
    """The trials in which each of a session's movements comes once."""
    if block.targets:
        return block.targets
    own = np.isin(results["sample"].values, results["trial"].values[block.trials])
    return NEW_MOVEMENTS_ROUND if movements_vary(results.isel(sample=own)) else 1


def _means(values: Array, size: int) -> Array:
    """Of each whole stretch of so many values."""
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def _first_exposure(sessions: list[Block]) -> list[Block]:
    """The sessions for as long as the first force lasts. Probes change nothing, so they count."""
    ends = (n for n, b in enumerate(sessions) if b.trains and b.forces != sessions[0].forces)
    return sessions[: next(ends, None)]


def _after_effect(results: "Dataset", sessions: list[Block]) -> _Values:
    """`sessions` begins with the first that has a force, here and below."""
    exposure, found = _first_exposure(sessions), None
    for block in exposure:
        if block.forces == exposure[0].forces and len(block.catch):
            found = block.catch[len(block.catch) // 2 :]
    following = sessions[1 : len(exposure) + 1]
    if found is None and (free := next((b for b in following if not b.forces), None)):
        found = free.trials[: _round(results, free)] if free.learns else free.trials
    if found is None:
        return _NONE
    pushed = 100 * results["baseline_hand_deviation"].values[exposure[0].ordinary]
    field, size = mean_of(pushed) or 0, mean_of(np.abs(pushed)) or 0
    adaptation = mean_of(results["adaptation"].values[found])
    if abs(field) < max(size / 2, _LEAST_DEVIATION_CM):  # left and right would cancel in a mean
        return None, None, adaptation
    return field, mean_of(100 * results["hand_deviation"].values[found]), adaptation


def _savings(results: "Dataset", sessions: list[Block]) -> _Values:
    first = next((block for block in _first_exposure(sessions) if block.trains), None)
    later = sessions[len(_first_exposure(sessions)) :]
    again = next((block for block in later if first and block.is_like(first)), None)
    if not (first and again):
        return _NONE
    size, adaptation = _round(results, first), results["adaptation"].values
    curves = [_means(adaptation[block.trials], size) for block in (first, again)]
    if not all(len(curve) and np.isfinite(curve).all() for curve in curves):
        return _NONE
    start, learnt = max(curve[0] for curve in curves), adaptation[first.final].mean()
    if learnt - start < LEAST_GAIN:
        return _NONE
    one, two = (_rounds_between(curve, start, (start + learnt) / 2) for curve in curves)
    savings = 100 * (1 - two / one) if one and two and one >= LEAST_ROUNDS else None
    return one and size * one, two and size * two, savings


def _rounds_between(curve: Array, low: float, high: float) -> float | None:
    """From when a curve first reaches one level until it first reaches the other."""

    def reaches(level: float) -> float:
        after = int(np.argmax(curve >= level))
        return after and after - (curve[after] - level) / (curve[after] - curve[after - 1])

    return float(reaches(high) - reaches(low)) if curve.max() >= high else None


def _recovery(results: "Dataset", sessions: list[Block]) -> _Values:
    unlearnt = False
    for block in sessions[len(_first_exposure(sessions)) :]:
        if block.trains:
            unlearnt = block.forces != sessions[0].forces
        elif block.is_clamped and unlearnt:
            return _rebound(results["adaptation"].values[block.trials], _round(results, block))
    return _NONE


def _rebound(adaptation: Array, size: int) -> _Values:
    """A return from below zero up to zero is plain forgetting, and does not count."""
    rounds = _means(adaptation, size)
    if len(rounds) < 2 or not np.isfinite(rounds).all():
        return _NONE
    start, peak = float(rounds[0]), _means(rounds[1:], max(1, len(rounds) // CLAMP_PARTS)).max()
    return start, float(peak), float(peak - max(start, 0))
