"""The check that a plant's state is still within all bounds."""

import numpy as np

from cosim.errors import DivergenceError
from cosim.protocols import Array, Plant
from cosim.timing import PERIOD_S

DIVERGED = 1e9  # no position, velocity or acceleration of a sound run comes near this


def check_bounds(plant: Plant, states: Array, start: int, trial: int) -> None:
    """`states` are those after the steps from `start` on, in the trial of this number."""
    if not np.abs(states).max() < DIVERGED:
        step, order, joint = np.argwhere(~(np.abs(states) < DIVERGED))[0]
        time_s, value = float((start + step + 1) * PERIOD_S), float(states[step, order, joint])
        raise DivergenceError(trial, time_s, plant.joints[joint].shown, value)
