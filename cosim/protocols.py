"""The three roles in the loop, and what passes between them.

Everything that crosses is a plain array in SI units. A *state* has shape (3, joints): position,
velocity, and the mean acceleration over the step that led to it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cosim.timing import PERIOD_S

Array = NDArray[np.float64]

# The columns of a context: what a controller may know of the present step.
PHASE = 0  # of the movement, in cycles, from 0 up to 1
STIMULUS = 1  # the sensed drive, such as head velocity; 0 in a self-paced movement
LIGHT = 2  # 1 while the error can be seen, 0 in darkness


@dataclass(frozen=True)
class Joint:
    """One controlled coordinate. Its limits are reported when exceeded, never enforced."""

    name: str
    unit: str = "rad"
    command_unit: str = "N m"
    lower: float = -math.inf
    upper: float = math.inf
    rated_command: float = math.inf
    label: str = ""  # what tables and figures call it, if not its name: a URDF's name for it

    @property
    def shown(self) -> str:
        return self.label or self.name


@dataclass(frozen=True)
class Wiring:
    """All that a controller is told when it is built. None of it depends on the payload."""

    trial_steps: int
    delay_steps: int
    error_scale: Array  # for each joint, an error that counts as large
    correction_scale: Array  # for each joint, a correction that counts as large
    cycles: int = 1  # of the movement in one trial
    stimulus_amplitude: float = 0.0  # STIMULUS is this times sin(2 pi PHASE)

    @property
    def joints(self) -> int:
        return len(self.error_scale)


@dataclass(frozen=True, eq=False)
class Trial:
    """One repetition of the movement."""

    reference: Array  # (steps + 1, 3, joints): the state wanted at the start and after each step
    feedforward: Array  # (steps, joints): the command without a cerebellum
    context: Array  # (steps, 3): PHASE, STIMULUS, LIGHT
    stands_for_s: float | None = None  # if it is a sample of a longer stretch of the experiment

    @property
    def span_s(self) -> float:
        """The time of the experiment that passes with this trial."""
        return self.stands_for_s or len(self.context) * PERIOD_S


@dataclass(frozen=True)
class Session:
    """A trial, repeated."""

    name: str
    trial: Trial
    trials: int
    # If set, the session ends early, after the first trial with a lower mean squared error.
    stop_below: float | None = None


class Plant(Protocol):
    """A body."""

    @property
    def joints(self) -> tuple[Joint, ...]: ...

    def reset(self, state: Array) -> None:
        """Take up this state."""

    def step(self, command: Array) -> Array:
        """Hold the command for one period and return the new state, valid until the next call."""


class Task(Protocol):
    """What the body should do, and how its errors are sensed."""

    @property
    def wiring(self) -> Wiring: ...

    @property
    def error_mix(self) -> tuple[float, float, float]:
        """Weights that sum the position, velocity and acceleration errors into the one error."""

    @property
    def sessions(self) -> Sequence[Session]:
        """The protocol. A run stops within it or prolongs its last session, to fit its trials."""


class Controller(Protocol):
    """A cerebellum. It runs without a pause from one trial into the next."""

    def step(self, context: Array, error: Array) -> Array:
        """Advance one period and return the correction to hold for it, valid until the next call.

        `error` is reference minus state, as it stood `delay_steps` periods before this step began.
        """
