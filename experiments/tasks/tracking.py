"""Case A of Luque et al. (2016): the cerebellum's own output must follow a curve."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cosim.timing import PERIOD_S
from experiments.tasks.base import Repetition, Scene, TaskSettings
from plant.pass_through import PassThrough

STEPS = 500
WIDTH_S = 0.1


class TrackingTask(TaskSettings):
    """The curve is a Gaussian trough at 1/3 s and a Gaussian peak at 2/3 s."""

    usual_trials: ClassVar[int] = 5000

    name: Literal["tracking"] = "tracking"
    large_error: float = Field(default=0.35, gt=0)
    large_correction: float = Field(default=1.0, gt=0)

    def build(self) -> Scene:
        from_centres = np.arange(STEPS + 1)[:, None] * PERIOD_S - [1 / 3, 2 / 3]
        bumps = np.exp(-(from_centres**2) / (2 * WIDTH_S**2)) * [-1, 1]
        task = Repetition(
            bumps.sum(axis=1, keepdims=True),
            (-from_centres / WIDTH_S**2 * bumps).sum(axis=1, keepdims=True),
            np.zeros((STEPS, 1)),
            delay_steps=self.delay_steps,
            error_scale=self.large_error,
            correction_scale=self.large_correction,
            sessions=self.sessions,
        )
        return Scene(task, PassThrough())
