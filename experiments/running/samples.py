"""Trajectories and network activity, for a selection of trials.

The selection does not grow with the run.
"""

import json
from collections.abc import Collection, Mapping

import numpy as np

from cosim.capabilities import Labelled, Observable, State
from cosim.protocols import Controller
from cosim.record import TrialRecord
from experiments.running.traces import traces
from experiments.tasks.base import Scene


def sampled_trials(trials: int) -> list[int]:
    """Trial numbers, evenly spread and denser at the start; the first and last are among them."""
    numbers = np.concatenate((np.geomspace(1, trials, 20), np.linspace(1, trials, 41)))
    return sorted(set(np.rint(numbers).astype(int).tolist()))


def padded(array: Labelled, steps: int) -> Labelled:
    """With NaN after its end in time, up to so many steps."""
    if "time" not in array.dims or array.values.shape[array.dims.index("time")] == steps:
        return array
    sizes = zip(array.dims, array.values.shape, strict=True)
    widths = [(0, steps - size if dim == "time" else 0) for dim, size in sizes]
    return array._replace(values=np.pad(array.values.astype(float), widths, constant_values=np.nan))


def longest(arrays: Collection[Labelled]) -> int:
    return max(a.values.shape[a.dims.index("time")] for a in arrays if "time" in a.dims)


class Samples:
    def __init__(self, scene: Scene, controller: Controller, trials: int, seed: int) -> None:
        landmarks = scene.measures.landmarks(seed, trials) if scene.measures else ()
        self.due = sorted({*sampled_trials(trials), *landmarks})
        self.taken: dict[int, dict[str, Labelled]] = {}
        self._scene = scene
        self._observable = controller if isinstance(controller, Observable) else None

    def take_if_due(self, number: int, record: TrialRecord) -> None:
        if number == self.due[0]:
            self.due.pop(0)
            self.take(number, record)

    def take(self, number: int, record: TrialRecord) -> None:
        if number in self.taken:
            return
        self.taken[number] = traces(self._scene, record)
        for name, shown in (self._observable.sample() if self._observable else {}).items():
            self.taken[number][name] = shown._replace(values=np.array(shown.values))

    def stacked(self) -> dict[str, Labelled]:
        """NaN where a sample is shorter than others, or lacks an array that they have."""
        samples, stacked = self.taken.values(), {}
        steps = longest([array for sample in samples for array in sample.values()])
        for name, one in {k: v for sample in samples for k, v in sample.items()}.items():
            missing = one._replace(values=np.full(one.values.shape, np.nan))
            rows = [padded(sample.get(name, missing), steps).values for sample in samples]
            stacked[name] = Labelled(("sample", *one.dims), np.stack(rows), one.unit)
        return stacked

    def snapshot(self) -> Mapping[str, Labelled]:
        return self._observable.snapshot() if self._observable else {}

    def state(self) -> State:
        stacked = self.stacked()
        layout = {"samples": {name: (each.dims[1:], each.unit) for name, each in stacked.items()}}
        state = {"layout": np.array(json.dumps(layout)), "sampled": np.array(list(self.taken))}
        return state | {f"samples/{name}": each.values for name, each in stacked.items()}

    def restore(self, state: State, done: int) -> None:
        self.due = [number for number in self.due if number > done]
        layout = json.loads(state["layout"].item())
        for row, number in enumerate(state["sampled"].tolist()):
            self.taken[number] = {
                name: Labelled(tuple(dims), state[f"samples/{name}"][row], unit)
                for name, (dims, unit) in layout["samples"].items()
            }
