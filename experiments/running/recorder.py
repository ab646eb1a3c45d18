"""Gathers a run's trials into one labelled Dataset.

Every trial gives a few numbers. Trajectories and the model's insides are kept for a selection of
trials whose size does not grow with the run.
"""

import json
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.capabilities import Labelled, Observable, Spiker, Spikes, State
from cosim.protocols import Array, Controller, Session
from cosim.record import Outcome, TrialRecord
from cosim.timing import PERIOD_S
from experiments.running.arm_metrics import ArmMetrics, applied_torque
from experiments.running.same_movement import check_same_movement
from experiments.running.traces import beside_baseline, traces, unit_of
from experiments.tasks.base import Scene

if TYPE_CHECKING:
    import xarray

SAMPLED_SESSIONS = 100  # the first so many have their last trial among the samples
_AT_RATING = 1 - 1e-9  # a clipped torque counts, even if rounding left it just below


def sampled_trials(trials: int) -> list[int]:
    """Trial numbers, evenly spread and denser at the start; the first and last are among them."""
    spread = np.concatenate((np.geomspace(1, trials, 20), np.linspace(1, trials, 41)))
    return sorted(set(np.rint(spread).astype(int).tolist()))


class Recorder:
    def __init__(
        self, scene: Scene, controller: Controller, trials: int, spike_trials: Collection[int] = ()
    ) -> None:
        self.done = 0
        self.spikes: dict[int, Mapping[str, Spikes]] = {}
        self._spiker = controller if isinstance(controller, Spiker) else None
        self._spike_trials = set(spike_trials)
        self._scene, self._joints = scene, scene.plant.joints
        self._observable = controller if isinstance(controller, Observable) else None
        self._due = sampled_trials(trials)
        self._mae = np.zeros((trials, 2, len(self._joints)))
        self._response = np.zeros((trials, len(self._joints)), dtype=complex)
        self._limits = np.array([[j.lower, j.upper, j.rated_command] for j in self._joints]).T
        self._limited = bool(np.isfinite(self._limits).any())
        self._exceeded = np.zeros((2, len(self._joints)), dtype=np.int64)
        self._arm = ArmMetrics(scene) if scene.hand_path else None
        # NaN stays where a checkpoint had no such metrics for a trial, or for a session's baseline.
        self._arm_rows = np.full((trials, self._arm.size if self._arm else 0), np.nan)
        self._baseline_arm_rows: dict[int, Array] = {}  # by the session's index
        self._measured: tuple[TrialRecord, Array] | None = None  # the latest baseline and its row
        self._sessions: list[Session] = []
        self._baseline_maes: list[Array] = []
        self._session_ends: list[int] = []
        self._samples: dict[int, dict[str, Labelled]] = {}
        self.last: TrialRecord  # these two are of the latest trial
        self._baseline: TrialRecord

    @property
    def place(self) -> tuple[int, int]:
        """The index of the latest session, and the trials done before it."""
        return max(0, len(self._sessions) - 1), [0, 0, *self._session_ends][-2]

    @property
    def trials_to_next_sample(self) -> int:
        return self._due[0] - self.done

    def recent_mae(self, trials: int) -> float:
        return float(self._mae[max(0, self.done - trials) : self.done, 0].mean())

    def add(self, session: Session, baseline: TrialRecord, outcome: Outcome) -> None:
        start, self.done = self.done, self.done + len(outcome.mae)
        self._mae[start : self.done] = outcome.mae
        self._response[start : self.done] = outcome.response
        self.last = record = outcome.last
        self._baseline = baseline
        if not self._sessions or self._sessions[-1] is not session:
            self._sessions.append(session)
            self._baseline_maes.append(baseline.mae)
            self._session_ends.append(0)
        self._session_ends[-1] = self.done
        if self._limited or self._arm:
            torque = applied_torque(self._scene, record)
            self._count_excesses(record, torque)
            self._measure_arm(record, torque, baseline)
        if self.done == self._due[0]:
            self._due.pop(0)
            self._sample()
        if self._spiker and self.done in self._spike_trials:
            self.spikes[self.done] = self._spiker.spikes()

    def _count_excesses(self, record: TrialRecord, torque: Array) -> None:
        lower, upper, rated = self._limits
        position = np.ascontiguousarray(record.states[:, 0].T)  # rows are quicker to reduce
        self._exceeded[0] += (position.min(axis=1) < lower) | (position.max(axis=1) > upper)
        demand = np.abs(torque.T, order="C")
        if self._scene.applied:  # clipping must not hide what was asked for
            demand = np.maximum(demand, np.abs(record.commands.T))
        self._exceeded[1] += demand.max(axis=1) >= _AT_RATING * rated

    def _measure_arm(self, record: TrialRecord, torque: Array, baseline: TrialRecord) -> None:
        if not self._arm:
            return
        self._arm_rows[self.done - 1] = self._arm.row(record, torque)
        if not self._measured or self._measured[0] is not baseline:
            row = self._arm.row(baseline, applied_torque(self._scene, baseline))
            self._measured = baseline, row
        self._baseline_arm_rows[len(self._sessions) - 1] = self._measured[1]

    def _baseline_rows_by_session(self) -> Array:
        rows = np.full((len(self._sessions), self._arm_rows.shape[1]), np.nan)
        for index, row in self._baseline_arm_rows.items():
            rows[index] = row
        return rows

    def end_session(self) -> None:
        if len(self._sessions) <= SAMPLED_SESSIONS:
            self._sample()

    def _sample(self) -> None:
        if self.done in self._samples:
            return
        self._samples[self.done] = traces(self._scene, self.last)
        if self._observable:
            for name, shown in self._observable.sample().items():
                self._samples[self.done][name] = shown._replace(values=np.array(shown.values))

    def _stacked_samples(self) -> dict[str, Labelled]:
        """NaN where a sample from a checkpoint lacks an array that later ones have."""
        samples, stacked = self._samples.values(), {}
        for name, one in {k: v for sample in samples for k, v in sample.items()}.items():
            missing = np.full(np.shape(one.values), np.nan)
            rows = [sample[name].values if name in sample else missing for sample in samples]
            stacked[name] = one._replace(values=np.stack(rows))
        return stacked

    def state(self) -> State:
        if not self.done:
            return {}
        samples = self._stacked_samples()
        layout = {
            "samples": {name: (each.dims, each.unit) for name, each in samples.items()},
            "spikes": {n: {k: v.size for k, v in each.items()} for n, each in self.spikes.items()},
        }
        state: State = {
            "layout": np.array(json.dumps(layout)),
            "mae": self._mae[: self.done],
            "response": self._response[: self.done],
            "exceeded": self._exceeded,
            "session_ends": np.array(self._session_ends),
            "baseline_maes": np.array(self._baseline_maes),
            "baseline_states": self._baseline.states,
            "last_states": self.last.states,
            "last_corrections": self.last.corrections,
            "sampled": np.array(list(self._samples)),
        }
        if self._arm:
            state["arm_metrics"] = self._arm_rows[: self.done]
            state["baseline_arm_metrics"] = self._baseline_rows_by_session()
        if self.last.feedback is not None:
            state["last_feedback"] = self.last.feedback
        for trial, populations in self.spikes.items():
            for name, (_, cells, times_s) in populations.items():
                state[f"spikes/{trial}/{name}"] = np.stack((cells, times_s))
        return state | {f"samples/{name}": each.values for name, each in samples.items()}

    def restore(self, state: State) -> None:
        if not state:
            return
        check_same_movement(state, self._scene.task.sessions)
        self.done = done = len(state["mae"])
        self._mae[:done], self._response[:done] = state["mae"], state["response"]
        if self._arm and "arm_metrics" in state:
            self._arm_rows[:done] = state["arm_metrics"]
            self._baseline_arm_rows = dict(enumerate(state["baseline_arm_metrics"]))
        self._due = [trial for trial in self._due if trial > done]
        self._exceeded[:] = state["exceeded"]
        self._session_ends = state["session_ends"].tolist()
        self._baseline_maes = list(state["baseline_maes"])
        self._sessions = list(self._scene.task.sessions[: len(self._session_ends)])
        trial = self._sessions[-1].trial
        self.last = TrialRecord(
            trial, state["last_states"], state["last_corrections"], state.get("last_feedback")
        )
        self._baseline = TrialRecord(trial, state["baseline_states"], 0 * self.last.corrections)
        layout = json.loads(state["layout"].item())
        for row, sampled in enumerate(state["sampled"].tolist()):
            self._samples[sampled] = {
                name: Labelled(tuple(dims), state[f"samples/{name}"][row], unit)
                for name, (dims, unit) in layout["samples"].items()
            }
        for number, sizes in layout["spikes"].items():
            stored = {name: state[f"spikes/{number}/{name}"] for name in sizes}
            self.spikes[int(number)] = {
                name: Spikes(sizes[name], cells.astype(int), times_s)
                for name, (cells, times_s) in stored.items()
            }

    def dataset(self) -> "xarray.Dataset":
        import xarray

        self._sample()
        variables = self._per_trial() | beside_baseline(self._scene, self.last, self._baseline)
        for name, (dims, stacked, unit) in self._stacked_samples().items():
            variables[name] = Labelled(("sample", *dims), stacked, unit)
        if self._observable:
            variables |= self._observable.snapshot()
        steps = np.arange(1, len(self.last.corrections) + 1)
        coordinates: Mapping[str, Any] = {
            "trial": np.arange(1, self.done + 1),
            "sample": list(self._samples),
            "joint": [joint.name for joint in self._joints],
            "joint_label": ("joint", [joint.label or joint.name for joint in self._joints]),
            "command_unit": ("joint", [joint.command_unit for joint in self._joints]),
            "time": ("time", steps * PERIOD_S, {"units": "s"}),
            "session": [session.name for session in self._sessions],
        }
        return xarray.Dataset(
            {name: (v.dims, v.values, {"units": v.unit}) for name, v in variables.items()},
            coordinates,
            {"remarks": json.dumps(self._scene.remarks)},
        )

    def _per_trial(self) -> dict[str, Labelled]:
        unit, dims = unit_of(self._scene), ("trial", "joint")
        counts = np.diff(self._session_ends, prepend=0)
        mae = self._mae[: self.done]
        baseline = np.repeat(self._baseline_maes, counts, axis=0)
        spans = np.repeat([session.trial.span_s for session in self._sessions], counts)
        variables = {
            "mae": Labelled(dims, mae[:, 0], unit),
            "velocity_mae": Labelled(dims, mae[:, 1], f"{unit}/s"),
            "baseline_mae": Labelled(dims, baseline[:, 0], unit),
            "baseline_velocity_mae": Labelled(dims, baseline[:, 1], f"{unit}/s"),
            "elapsed": Labelled(("trial",), np.cumsum(spans), "s"),
            "session_end": Labelled(("session",), np.array(self._session_ends), "1"),
            "trials_out_of_range": Labelled(("joint",), self._exceeded[0], "1"),
            "trials_over_rating": Labelled(("joint",), self._exceeded[1], "1"),
        }
        if self._arm:
            rows = self._arm_rows[: self.done]
            alone = np.repeat(self._baseline_rows_by_session(), counts, axis=0)
            alone[np.isnan(rows)] = np.nan
            variables |= self._arm.variables(rows) | self._arm.variables(alone, "baseline_")
        if amplitude := self._scene.task.wiring.stimulus_amplitude:
            response = self._response[: self.done, 0] / amplitude
            variables["gain"] = Labelled(("trial",), np.abs(response), "1")
            variables["phase"] = Labelled(("trial",), phase_deg(response), "degree")
        return variables


def phase_deg(response: Any) -> Array:
    """A lead is positive. The range is -90 to 270 degrees, so that a reversal does not jump."""
    return np.asarray((np.angle(response, deg=True) + 90) % 360 - 90)
