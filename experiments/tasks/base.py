"""The base of every task's settings, and the task that repeats one movement."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim.protocols import LIGHT, PHASE, Array, Plant, Session, Task, Trial, Wiring
from cosim.record import TrialRecord
from cosim.sensing import Sensing
from cosim.settings import Parameters
from cosim.timing import PERIOD_S, periods_in


@dataclass(frozen=True)
class Scene:
    """A task with the plant that it is meant for."""

    task: Task
    plant: Plant
    hand_path: Callable[[Array], Array] | None = None  # (steps, joints) -> (steps, 3) in metres
    # By the session's name, where a session has another plant: a new payload, say.
    session_plants: Mapping[str, Plant] = field(default_factory=dict)
    skeleton: Callable[[Array], Array] | None = None  # as hand_path, but (steps, points, 3)
    sensing: Sensing | None = None
    # The torque on each joint in each step of a trial, if it is not just the command.
    applied: Callable[[TrialRecord], Array] | None = None
    # How the user's files were understood, one sentence each. A run prints and stores them.
    remarks: tuple[str, ...] = ()


class SessionSettings(Parameters):
    """A block of trials, and what is done to the model's plastic sites for it."""

    name: str = Field(min_length=1)
    trials: int | None = Field(default=None, ge=1)
    learning: bool = True  # false makes probe trials: every site is frozen
    frozen: tuple[str, ...] = ()  # for this session only
    reset: tuple[str, ...] = ()  # to their first weights, as the session begins
    flatten: tuple[str, ...] = ()  # to each cell's mean weight, as the session begins


class TaskSettings(Parameters):
    """Describes a task and its plant. A subclass gives `name` a default and builds the two."""

    has_stimulus: ClassVar[bool] = False
    usual_trials: ClassVar[int] = 1000  # where there are no sessions
    presets: ClassVar[dict[str, dict[str, Any]]] = {}  # its part of a model's preset of that name

    name: str
    delay_ms: float = Field(default=100.0, ge=0, le=10_000)
    sessions: tuple[SessionSettings, ...] | None = Field(default=None, min_length=1)

    @field_validator("delay_ms")
    @classmethod
    def _whole_periods(cls, delay_ms: float) -> float:
        periods_in("the delay", delay_ms)
        return delay_ms

    @model_validator(mode="after")
    def _sessions_have_names_and_lengths(self) -> Self:
        names = set()
        for session in self.sessions or ():
            if session.name in names:
                raise ValueError(
                    f"two sessions are called {session.name!r}; give each its own name"
                )
            names.add(session.name)
            self.trials_in(session)
        return self

    def trials_in(self, session: SessionSettings) -> int:
        if session.trials is None:
            raise ValueError(f"session {session.name!r} needs its number of trials")
        return session.trials

    @classmethod
    def defaults_for(cls, model: str, given: dict[str, Any]) -> dict[str, Any]:
        """Defaults that depend on the model's name, and on the settings that the user gave."""
        return {}

    @classmethod
    def with_paths_from(cls, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Settings from a file in this folder, with any paths among them made absolute."""
        return dict(settings)

    def completed_for(self, model: str) -> Self:
        return self._with_defaults(self.defaults_for(model, self._given()))

    @property
    def delay_steps(self) -> int:
        return periods_in("the delay", self.delay_ms)

    @property
    def compresses_time(self) -> bool:
        """Whether a trial stands for more time than it takes."""
        return False

    @abstractmethod
    def build(self) -> Scene: ...


class Repetition:
    """A task in which every trial is the same self-paced movement, in the light.

    `position` and `velocity` are (steps + 1, joints), at the start and after each step.
    """

    def __init__(
        self,
        position: Array,
        velocity: Array,
        feedforward: Array,
        *,
        delay_steps: int,
        error_scale: Array | float,
        correction_scale: Array | float,
        error_mix: tuple[float, float, float] = (1.0, 0.0, 0.0),
        sessions: Sequence[SessionSettings] | None = None,
    ) -> None:
        steps, joints = feedforward.shape
        self.error_mix = error_mix
        self.wiring = Wiring(
            steps, delay_steps, np.full(joints, error_scale), np.full(joints, correction_scale)
        )
        context = np.zeros((steps, 3))
        context[:, PHASE], context[:, LIGHT] = np.arange(steps) / steps, 1
        trial = frozen_trial(position, velocity, feedforward, context)
        sessions = sessions or [SessionSettings(name="training", trials=1)]
        self.sessions = tuple(Session(each.name, trial, each.trials or 1) for each in sessions)


def frozen_trial(
    position: Array,
    velocity: Array,
    feedforward: Array,
    context: Array,
    stands_for_s: float | None = None,
) -> Trial:
    """A trial that can be handed out again and again, since nobody can write to it."""
    acceleration = np.diff(velocity, axis=0) / PERIOD_S
    acceleration = np.concatenate((acceleration[:1], acceleration))
    reference = np.stack((position, velocity, acceleration), axis=1)
    trial = Trial(reference, feedforward.copy(), context.copy(), stands_for_s)
    for array in (trial.reference, trial.feedforward, trial.context):
        array.flags.writeable = False
    return trial
