"""Gathers a run's trials into one labelled Dataset.

Every trial gives a few numbers. Trajectories and the model's insides are kept for a selection of
trials whose size does not grow with the run.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.capabilities import Labelled, Observable
from cosim.protocols import Array, Controller, Session
from cosim.record import Outcome, TrialRecord
from cosim.timing import PERIOD_S
from experiments.tasks.base import Scene

if TYPE_CHECKING:
    import xarray

SAMPLED_SESSIONS = 100  # the first so many have their last trial among the samples
_TRACE = ("time", "joint")


def sampled_trials(trials: int) -> list[int]:
    """Trial numbers, evenly spread and denser at the start; the first and last are among them."""
    spread = np.concatenate((np.geomspace(1, trials, 20), np.linspace(1, trials, 41)))
    return sorted(set(np.rint(spread).astype(int).tolist()))


class Recorder:
    def __init__(self, scene: Scene, controller: Controller, trials: int) -> None:
        self.done = 0
        self._scene, self._joints = scene, scene.plant.joints
        self._observable = controller if isinstance(controller, Observable) else None
        self._due = sampled_trials(trials)
        self._mae = np.zeros((trials, 2, len(self._joints)))
        self._response = np.zeros((trials, len(self._joints)), dtype=complex)
        self._limits = np.array([[j.lower, j.upper, j.rated_command] for j in self._joints]).T
        self._limited = bool(np.isfinite(self._limits).any())
        self._exceeded = np.zeros((2, len(self._joints)), dtype=np.int64)
        self._sessions: list[tuple[Session, TrialRecord]] = []
        self._session_ends: list[int] = []
        self._samples: dict[int, dict[str, Labelled]] = {}
        self._last: TrialRecord | None = None

    @property
    def trials_to_next_sample(self) -> int:
        return self._due[0] - self.done

    def recent_mae(self, trials: int) -> float:
        return float(self._mae[max(0, self.done - trials) : self.done, 0].mean())

    def add(self, session: Session, baseline: TrialRecord, outcome: Outcome) -> None:
        start, self.done = self.done, self.done + len(outcome.mae)
        self._mae[start : self.done] = outcome.mae
        self._response[start : self.done] = outcome.response
        self._last = record = outcome.last
        if not self._sessions or self._sessions[-1][0] is not session:
            self._sessions.append((session, baseline))
            self._session_ends.append(0)
        self._session_ends[-1] = self.done
        if self._limited:
            lower, upper, rated = self._limits
            position, command = record.states[:, 0], record.trial.feedforward + record.corrections
            self._exceeded[0] += (position.min(axis=0) < lower) | (position.max(axis=0) > upper)
            self._exceeded[1] += np.abs(command).max(axis=0) > rated
        if self.done == self._due[0]:
            self._due.pop(0)
            self._sample()

    def end_session(self) -> None:
        if len(self._sessions) <= SAMPLED_SESSIONS:
            self._sample()

    def _sample(self) -> None:
        assert self._last is not None
        if self.done in self._samples:
            return
        unit, command_unit = self._joints[0].unit, self._joints[0].command_unit
        trial, states = self._last.trial, self._last.states[1:]
        self._samples[self.done] = {
            "reference_position": Labelled(_TRACE, trial.reference[1:, 0], unit),
            "reference_velocity": Labelled(_TRACE, trial.reference[1:, 1], f"{unit}/s"),
            "position": Labelled(_TRACE, states[:, 0], unit),
            "velocity": Labelled(_TRACE, states[:, 1], f"{unit}/s"),
            "feedforward": Labelled(_TRACE, trial.feedforward, command_unit),
            "correction": Labelled(_TRACE, self._last.corrections, command_unit),
        }
        if self._observable:
            for name, shown in self._observable.sample().items():
                self._samples[self.done][name] = shown._replace(values=np.array(shown.values))

    def dataset(self) -> "xarray.Dataset":
        import xarray

        assert self._last is not None
        self._sample()
        variables = self._per_trial() | self._last_trial(self._last)
        for name, (dims, _, unit) in self._samples[self.done].items():
            stacked = np.stack([sample[name].values for sample in self._samples.values()])
            variables[name] = Labelled(("sample", *dims), stacked, unit)
        if self._observable:
            variables |= self._observable.snapshot()
        steps = np.arange(1, len(self._last.corrections) + 1)
        coordinates: Mapping[str, Any] = {
            "trial": np.arange(1, self.done + 1),
            "sample": list(self._samples),
            "joint": [joint.name for joint in self._joints],
            "time": ("time", steps * PERIOD_S, {"units": "s"}),
            "session": [session.name for session, _ in self._sessions],
        }
        return xarray.Dataset(
            {name: (v.dims, v.values, {"units": v.unit}) for name, v in variables.items()},
            coordinates,
        )

    def _per_trial(self) -> dict[str, Labelled]:
        unit, dims = self._joints[0].unit, ("trial", "joint")
        counts = np.diff(self._session_ends, prepend=0)
        mae = self._mae[: self.done]
        baseline = np.repeat([record.mae for _, record in self._sessions], counts, axis=0)
        spans = np.repeat([session.trial.span_s for session, _ in self._sessions], counts)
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
        if amplitude := self._scene.task.wiring.stimulus_amplitude:
            response = self._response[: self.done, 0] / amplitude
            variables["gain"] = Labelled(("trial",), np.abs(response), "1")
            variables["phase"] = Labelled(("trial",), phase_deg(response), "degree")
        return variables

    def _last_trial(self, last: TrialRecord) -> dict[str, Labelled]:
        """What the last trial would have been with no cerebellum, and the hand's paths."""
        unit, baseline = self._joints[0].unit, self._sessions[-1][1]
        variables = {
            "baseline_position": Labelled(_TRACE, baseline.states[1:, 0], unit),
            "baseline_velocity": Labelled(_TRACE, baseline.states[1:, 1], f"{unit}/s"),
        }
        if hand_path := self._scene.hand_path:
            for name, states in (
                ("reference_hand", last.trial.reference),
                ("baseline_hand", baseline.states),
                ("hand", last.states),
            ):
                variables[name] = Labelled(("time", "xyz"), hand_path(states[1:, 0]), "m")
        return variables


def phase_deg(response: Any) -> Array:
    """A lead is positive. The range is -90 to 270 degrees, so that a reversal does not jump."""
    return np.asarray((np.angle(response, deg=True) + 90) % 360 - 90)
