"""The base of every task's settings, and the task that repeats one movement."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator

from cosim.protocols import LIGHT, PHASE, Array, Plant, Session, Task, Trial, Wiring
from cosim.timing import PERIOD_S, periods_in
from network.settings import Parameters


@dataclass(frozen=True)
class Scene:
    """A task with the plant that it is meant for."""

    task: Task
    plant: Plant
    hand_path: Callable[[Array], Array] | None = None  # (steps, joints) -> (steps, 3) in metres


class TaskSettings(Parameters):
    """Describes a task and its plant. A subclass gives `name` a default and builds the two."""

    has_stimulus: ClassVar[bool] = False

    name: str
    delay_ms: float = Field(default=100.0, ge=0, le=10_000)

    @field_validator("delay_ms")
    @classmethod
    def _whole_periods(cls, delay_ms: float) -> float:
        periods_in("the delay", delay_ms)
        return delay_ms

    @classmethod
    def defaults_for(cls, model: str, given: dict[str, Any]) -> dict[str, Any]:
        """Defaults that depend on the model's name, and on the settings that the user gave."""
        return {}

    def completed_for(self, model: str) -> Self:
        return self._with_defaults(self.defaults_for(model, self._given()))

    @property
    def delay_steps(self) -> int:
        return periods_in("the delay", self.delay_ms)

    @property
    def usual_trials(self) -> int:
        return 1000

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
    ) -> None:
        steps, joints = feedforward.shape
        self.error_mix = error_mix
        self.wiring = Wiring(
            steps, delay_steps, np.full(joints, error_scale), np.full(joints, correction_scale)
        )
        context = np.zeros((steps, 3))
        context[:, PHASE], context[:, LIGHT] = np.arange(steps) / steps, 1
        trial = frozen_trial(position, velocity, feedforward, context)
        self.sessions = (Session("training", trial, trials=1),)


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
