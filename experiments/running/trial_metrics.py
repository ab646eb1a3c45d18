"""The few numbers that are kept of every trial, and of its baseline."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.capabilities import Labelled, State
from cosim.protocols import Array
from cosim.record import Outcome, TrialRecord
from experiments.running.arm_metrics import ArmMetrics, applied_torque
from experiments.running.traces import unit_of
from experiments.tasks.base import Scene

_AT_RATING = 1 - 1e-9  # a clipped torque counts, even if rounding left it just below


class TrialMetrics:
    """A row for each trial. NaN stands for what was not measured."""

    def __init__(self, scene: Scene, trials: int, seed: int) -> None:
        self.done, self._scene, self._seed, joints = 0, scene, seed, scene.plant.joints
        self._arm = ArmMetrics(scene) if scene.hand_path else None
        self._columns: dict[str, NDArray[Any]] = {
            "mae": np.empty((trials, 2, len(joints))),
            "baseline_mae": np.empty((trials, 2, len(joints))),
            "response": np.empty((trials, len(joints)), dtype=complex),
            "length": np.empty((trials, 2)),  # in steps, and in the experiment's seconds
        }
        if self._arm:
            self._columns |= {
                k: np.empty((trials, self._arm.size)) for k in ("arm", "baseline_arm")
            }
        self._own = dict(scene.measures.columns if scene.measures else {})
        self._own |= {
            f"baseline_{name}": each for name, each in self._own.items() if each.of_baseline
        }
        self._columns |= {name: np.empty(trials) for name in self._own}
        self._limits = np.array([[j.lower, j.upper, j.rated_command] for j in joints]).T
        self._limited = bool(np.isfinite(self._limits).any())
        self._exceeded = np.zeros((2, len(joints)), dtype=np.int64)
        self._baseline: tuple[TrialRecord | None, dict[str, Any]] = None, self._of_baseline(None)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name][: self.done]

    def add(self, outcome: Outcome, baseline: TrialRecord | None) -> None:
        """An outcome of several trials repeats one, and has no hand."""
        record = outcome.last
        rows = {"mae": outcome.mae, "response": outcome.response, "length": record.trial.length}
        if self._limited or self._arm:
            torque = applied_torque(self._scene, record)
            self._count_excesses(record, torque)
            if self._arm:
                rows["arm"] = self._arm.row(record, torque)
        self.done += len(outcome.mae)
        if measures := self._scene.measures:
            values = measures.of_trial(self._seed, self.done, record)
            rows |= {name: values[name] for name in measures.columns}
        self._write(rows, len(outcome.mae))
        self.set_baseline(baseline, len(outcome.mae))

    def set_baseline(self, baseline: TrialRecord | None, trials: int) -> None:
        """Of the last so many trials."""
        if self._baseline[0] is not baseline:
            self._baseline = baseline, self._of_baseline(baseline)
        self._write(self._baseline[1], trials)

    def _write(self, rows: dict[str, Any], trials: int) -> None:
        for name, values in rows.items():
            self._columns[name][self.done - trials : self.done] = values

    def _of_baseline(self, record: TrialRecord | None) -> dict[str, Any]:
        if not record:
            return {name: np.nan for name in self._columns if name.startswith("baseline_")}
        rows: dict[str, Any] = {"baseline_mae": record.mae}
        if self._arm:
            rows["baseline_arm"] = self._arm.row(record, applied_torque(self._scene, record))
        if measures := self._scene.measures:
            rows |= {f"baseline_{name}": x for name, x in measures.of_baseline(record).items()}
        return rows

    def _count_excesses(self, record: TrialRecord, torque: Array) -> None:
        lower, upper, rated = self._limits
        position = np.ascontiguousarray(record.states[:, 0].T)  # rows are quicker to reduce
        self._exceeded[0] += (position.min(axis=1) < lower) | (position.max(axis=1) > upper)
        demand = np.abs(torque.T, order="C")
        if self._scene.applied:  # clipping must not hide what was asked for
            demand = np.maximum(demand, np.abs(record.commands.T))
        self._exceeded[1] += demand.max(axis=1) >= _AT_RATING * rated

    def state(self) -> State:
        return {f"metrics/{name}": self[name] for name in self._columns} | {
            "exceeded": self._exceeded
        }

    def restore(self, state: State) -> None:
        self.done, self._exceeded[:] = len(state["metrics/mae"]), state["exceeded"]
        self._write({k: state.get(f"metrics/{k}", np.nan) for k in self._columns}, self.done)

    def variables(self) -> dict[str, Labelled]:
        """The arrays of results.nc."""
        unit, dims = unit_of(self._scene), ("trial", "joint")
        mae, baseline, (steps, spans_s) = self["mae"], self["baseline_mae"], self["length"].T
        variables = {
            "mae": Labelled(dims, mae[:, 0], unit),
            "velocity_mae": Labelled(dims, mae[:, 1], f"{unit}/s"),
            "baseline_mae": Labelled(dims, baseline[:, 0], unit),
            "baseline_velocity_mae": Labelled(dims, baseline[:, 1], f"{unit}/s"),
            "steps": Labelled(("trial",), steps.astype(int), "1"),
            "elapsed": Labelled(("trial",), np.cumsum(spans_s), "s"),
            "trials_out_of_range": Labelled(("joint",), self._exceeded[0], "1"),
            "trials_over_rating": Labelled(("joint",), self._exceeded[1], "1"),
        }
        if self._arm:
            variables |= self._arm.variables(self["arm"])
            variables |= self._arm.variables(self["baseline_arm"], "baseline_")
        for name, column in self._own.items():
            variables[name] = Labelled(("trial",), self[name].astype(column.kind), column.unit)
        if amplitude := self._scene.task.wiring.stimulus_amplitude:
            response = self["response"][:, 0] / amplitude
            variables["gain"] = Labelled(("trial",), np.abs(response), "1")
            variables["phase"] = Labelled(("trial",), phase_deg(response), "degree")
        return variables


def phase_deg(response: Any) -> Array:
    """A lead is positive. The range is -90 to 270 degrees, so that a reversal does not jump."""
    return np.asarray((np.angle(response, deg=True) + 90) % 360 - 90)
