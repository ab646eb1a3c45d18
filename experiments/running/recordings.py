"""The spikes and the cells' traces of the trials that the user chose."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from cosim.capabilities import Labelled, Spiker, Spikes, State, Trace, Traceable
from cosim.protocols import Controller


class Recordings:
    """Both are kept by trial, and then by population."""

    def __init__(self, controller: Controller, trials: Collection[int]) -> None:
        self.spikes: dict[int, Mapping[str, Spikes]] = {}
        self.traces: dict[int, Mapping[str, Mapping[str, Trace]]] = {}
        self._trials = set(trials)
        self._spiker = controller if isinstance(controller, Spiker) else None
        self._traceable = controller if isinstance(controller, Traceable) else None

    def before_trial(self, number: int) -> None:
        if self._traceable and number in self._trials:
            self._traceable.start_traces()

    def after_trial(self, number: int) -> None:
        if self._spiker and number in self._trials:
            self.spikes[number] = self._spiker.spikes()
        if self._traceable and number in self._trials and (traces := self._traceable.traces()):
            self.traces[number] = traces

    def variables(self) -> dict[str, Labelled]:
        """For results.nc: the traces of the last trial that has any."""
        if not self.traces:
            return {}
        number = max(self.traces)
        found = {"traced_trial": Labelled((), np.array(number), "1")}
        for population, traces in self.traces[number].items():
            for name, (cells, values, step_s, unit) in traces.items():
                dims = (f"{population}_traced", "trace_time")
                found[f"{population}_{name}_trace"] = Labelled(dims, values, unit)
                found[dims[0]] = Labelled(dims[:1], cells, "1")
                found[dims[1]] = Labelled(dims[1:], np.arange(1, values.shape[1] + 1) * step_s, "s")
        return found

    def state(self) -> State:
        state: State = {}
        layout: dict[str, list[Any]] = {"spikes": [], "traces": []}
        for number, populations in self.spikes.items():
            for name, spikes in populations.items():
                layout["spikes"].append([number, name, spikes.size, spikes.by_microcomplex])
                state[f"spikes/{number}/{name}"] = np.stack((spikes.cells, spikes.times_s))
        for number, traced in self.traces.items():
            for name, traces in traced.items():
                for variable, (cells, values, *about) in traces.items():
                    layout["traces"].append([number, name, variable, cells.tolist(), *about])
                    state[f"traces/{number}/{name}/{variable}"] = values
        return state | {"recordings": np.array(json.dumps(layout))}

    def restore(self, state: State) -> None:
        layout = json.loads(state["recordings"].item())
        spikes: dict[int, Any] = self.spikes
        for number, name, size, grouped in layout["spikes"]:
            cells, times_s = state[f"spikes/{number}/{name}"]
            spikes.setdefault(number, {})[name] = Spikes(size, cells.astype(int), times_s, grouped)
        traces: dict[int, Any] = self.traces
        for number, name, variable, cells, *about in layout["traces"]:
            trace = Trace(np.array(cells), state[f"traces/{number}/{name}/{variable}"], *about)
            traces.setdefault(number, {}).setdefault(name, {})[variable] = trace
