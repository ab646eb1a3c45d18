"""The InMin paper's claims, and their controls."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim.timing import PERIOD_MS
from experiments.papers.findings import Claim
from experiments.papers.inmin.stages import (
    GAINS,
    Stage,
    phase_correlation,
    run_stages,
    usual_stages,
)
from experiments.tasks.vor.protocols import INMIN_TOLERANCE
from network.rate.inmin.model import InMin

Runs = list[dict[str, Stage]]

LATE_STEPS = 10
LATE = f"judged {LATE_STEPS * PERIOD_MS:g} ms late"


def _runs(seeds: int, settings: dict[str, Any], **options: Any) -> Runs:
    return [run_stages(InMin(**settings), seed, **options) for seed in range(seeds)]


def _all_learnt(runs: Runs) -> bool:
    return all(run[name].learnt for run in runs for name in GAINS if name in run)


def _successes(runs: Runs) -> str:
    """For each stage that every run reached."""
    reached = (name for name in GAINS if all(name in run for run in runs))
    counts = (f"{name} {sum(run[name].learnt for run in runs)}" for name in reached)
    return f"{', '.join(counts)} of {len(runs)}"


def _learns(runs: Runs, text: str = "It learns the normal VOR, and adapts it down and up") -> Claim:
    accepted = f"mean squared error under {INMIN_TOLERANCE} (on every seed)"
    return Claim(text, accepted, _successes(runs), _all_learnt(runs))


def _even_stellate(runs: Runs) -> Claim:
    weights = np.array([run["normal"].stellate for run in runs])
    mean, spread = weights.mean(), weights.std(axis=1).mean()
    return Claim(
        "The normal VOR has even stellate weights",
        "each roughly 0.4 (mean within 0.05, standard deviation under 0.15)",
        f"mean {mean:.3f}, standard deviation {spread:.2f}",
        abs(mean - 0.4) < 0.05 and spread < 0.15,
    )


def _specificity(runs: Runs) -> float:
    return float(np.mean([run["dark"].specificity for run in runs]))


def _specific(runs: Runs) -> Claim:
    return Claim(
        "In darkness the Purkinje cells become specific to parts of the cycle",
        "Fig. 2b (modulation depth above 0.5)",
        f"{_specificity(runs):.2f}",
        _specificity(runs) > 0.5,
    )


def _unspecific(runs: Runs) -> Claim:
    return Claim(
        "At a climbing fibre rate of 10 Hz the cells lose their specificity",
        "lost (modulation depth under 0.5)",
        f"{_specificity(runs):.2f}",
        _specificity(runs) < 0.5,
    )


def _responses_change(runs: Runs, stage: str) -> Claim:
    sign, raised, lowered = (1, "in", "out-of") if stage == "down" else (-1, "out-of", "in")
    values = np.array([phase_correlation(run, stage) for run in runs])
    return Claim(
        f"Adapting {stage} raises {raised}-phase and lowers {lowered}-phase Purkinje responses",
        f"Fig. 3 (correlation beyond {sign / 2:+} on every seed)",
        f"mean {values.mean():+.2f}, from {values.min():+.2f} to {values.max():+.2f}",
        (sign * values > 0.5).all(),
    )


def _speed(runs: Runs) -> Claim:
    normal, down, up = (np.median([run[name].cycles for run in runs]) for name in GAINS)
    return Claim(
        "Learning takes hundreds of cycles, and adaptation thousands",
        "a few hundred; a few thousand (from 100; from 1000)",
        f"medians: normal {normal:.0f}, down {down:.0f}, up {up:.0f}",
        normal >= 100 and min(down, up) >= 1000,
    )


def _needs_ratio(runs: Runs) -> Claim:
    failures = sum(not _all_learnt([run]) for run in runs)
    return Claim(
        "It needs twice as many vestibular as error fibres",
        "above 2 to 1 (with 800 of each, some seed does not learn)",
        f"{failures} of {len(runs)} seeds do not learn",
        failures > 0,
    )


def main_claims(runs: Runs, control_seeds: int, cap: int) -> Iterator[Claim]:
    late = _runs(control_seeds, {}, cap=cap, late_steps=LATE_STEPS)
    yield _learns(runs).against(LATE, _learns(late))
    yield _even_stellate(runs).against(LATE, _even_stellate(late))
    untuned = _runs(control_seeds, {"competition_rate": 0}, cap=0)
    yield _specific(runs).against("no competitive learning", _specific(untuned))
    for stage in ("down", "up"):
        yield _responses_change(runs, stage).against(LATE, _responses_change(late, stage))
    yield _speed(runs)


def side_claims(seeds: int, cap: int, quick: bool) -> Iterator[Claim]:
    def works(text: str, settings: dict[str, Any], **options: Any) -> Claim:
        options = {"cap": cap} | options
        late: Runs = []
        while len(late) < seeds and _all_learnt(late):  # one failure decides the test
            model, seed = InMin(**settings), len(late)
            late.append(run_stages(model, seed, late_steps=LATE_STEPS, give_up=True, **options))
        return _learns(_runs(seeds, settings, **options), text).against(LATE, _learns(late))

    usual = [usual_stages(seed) for seed in range(seeds)]
    yield works("The rule works with its timing as printed", InMin.presets["printed"], cap=cap // 4)
    fast = _runs(seeds, {"climbing_rate_hz": 10}, cap=0)
    yield _unspecific(fast).against("5 Hz", _unspecific(usual))
    yield works(
        "It works with a quarter as many efference as error fibres", {"efference_cells": 100}
    )
    yield works("It works with 1 microzone, the output weight rescaled", {"microzones": 1})
    if quick:
        return
    unscaled = {"microzones": 1, "total_output_weight": 0.025 * 6}
    yield works("It works with 1 microzone at the paper's output weight", unscaled, cap=cap // 4)
    yield works(
        "It works with 12 microzones, the output weight rescaled", {"microzones": 12}, cap=20_000
    )
    yield works(
        "It works with 20 cells a microzone, the output weight rescaled",
        {"cells_per_zone": 20},
        cap=20_000,
        dark=4000,
    )
    # Fewer vestibular fibres would weaken the Purkinje cells too, and then fail at any ratio.
    even, two_to_one = (_runs(seeds, {"error_cells": cells}, cap=cap) for cells in (800, 400))
    yield _needs_ratio(even).against("400 error fibres", _needs_ratio(two_to_one))
