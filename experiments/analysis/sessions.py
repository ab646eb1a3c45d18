"""The metrics of each session of a run."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cosim.protocols import Array
from experiments.analysis.trials import NO_ERROR, final_trials, is_catch, number
from experiments.config.descriptions import table_in
from experiments.config.experiment import kinds
from experiments.tasks.base import SessionSettings, TaskSettings

if TYPE_CHECKING:
    from xarray import Dataset

NEGLIGIBLE = 0.01  # a baseline under this share of the largest leaves nothing to reduce
_NO_CHANGES = ("name", "trials", "minutes")


@dataclass(frozen=True)
class Block:
    """A session as it was run. Its arrays hold places along `trial`, counted from 0."""

    name: str
    changes: dict[str, Any]  # the keys that the session sets
    trials: NDArray[np.int64]
    catch: NDArray[np.int64]
    ordinary: NDArray[np.int64]  # those that are no catch trials

    @property
    def learns(self) -> bool:
        return bool(self.changes.get("learning", True))

    @property
    def final(self) -> NDArray[np.int64]:
        """The last ordinary trials; without learning all of them, since none is a later stage."""
        return self.ordinary[-final_trials(len(self.ordinary)) :] if self.learns else self.ordinary


def blocks(results: "Dataset") -> list[Block]:
    task, catch = tomllib.loads(results.attrs["config"])["task"], is_catch(results)
    usual = _session_defaults(kinds(TaskSettings).get(task["name"], TaskSettings))
    changes = {
        plan["name"]: {k: v for k, v in plan.items() if k not in _NO_CHANGES and v != usual.get(k)}
        for plan in task.get("sessions", ())
    }
    numbers = results["trial"].values  # a selection of trials may lack whole sessions
    ends = np.searchsorted(np.sort(numbers), results["session_end"].values, side="right")
    parts = np.split(np.arange(len(numbers)), ends[:-1])
    return [
        Block(name, changes.get(name, {}), part, part[catch[part]], part[~catch[part]])
        for name, part in zip(map(str, results["session"].values), parts, strict=True)
        if len(part)
    ]


@cache
def _session_defaults(task: type[TaskSettings]) -> dict[str, Any]:
    kind = table_in(task.model_fields["sessions"].annotation) or SessionSettings
    defaults = {k: f.get_default(call_default_factory=True) for k, f in kind.model_fields.items()}
    return {key: list(each) if isinstance(each, tuple) else each for key, each in defaults.items()}


def mean_of(values: Array) -> float | None:
    """Of those that were measured."""
    measured = values[np.isfinite(values)]
    return float(measured.mean()) if len(measured) else None


def reduction_percent(errors: Array, baselines: Array, least: float) -> float | None:
    """Over the trials that have a baseline; None unless their mean baseline is over `least`."""
    paired = np.isfinite(baselines)
    if not paired.any() or baselines[paired].mean() <= least:
        return None
    return number(100 * (1 - errors[paired].mean() / baselines[paired].mean()))


def session_metrics(results: "Dataset") -> list[dict[str, Any]]:
    """What `summarise` gives under `sessions`. Catch trials count in `catch_trials` alone."""
    mae, baseline = (results[name].values.mean(axis=1) for name in ("mae", "baseline_mae"))
    hands = {
        key: 100 * results[name].values
        for key, name in (
            ("baseline_hand_error_cm", "baseline_hand_error"),
            ("final_hand_error_cm", "hand_error"),
        )
        if name in results
    }
    numbers, sessions = results["trial"].values, blocks(results)
    largest = max(mean_of(baseline[block.trials]) or 0 for block in sessions)
    least = max(NO_ERROR, NEGLIGIBLE * largest)
    return [
        {
            "name": block.name,
            "first_trial": int(numbers[block.trials[0]]),
            "trials": len(block.trials),
            "catch_trials": len(block.catch),
            "changes": block.changes,
            "baseline_mae": mean_of(baseline[block.final]),
            "first_mae": mean_of(mae[block.ordinary[:1]]),
            "final_mae": mean_of(mae[block.final]),
            "reduction_percent": reduction_percent(mae[block.final], baseline[block.final], least),
            **{key: mean_of(values[block.final]) for key, values in hands.items()},
        }
        for block in sessions
    ]
