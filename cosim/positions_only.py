"""Lets a plant give its positions alone, as a device with encoders does."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cosim.bodies import moved_by
from cosim.protocols import Array, Plant
from cosim.shortcuts.in_place import split_of
from cosim.timing import PERIOD_S


class WithWholeState:
    """Wraps a plant for one trial. What its states lack is made from their differences."""

    def __init__(self, plant: Plant) -> None:
        self.joints, self._plant = plant.joints, plant
        self.step: Callable[[Array], Array] = self._step

    def reset(self, state: Array) -> Any:
        """A device may say which positions it has reached."""
        found = self._plant.reset(state)
        self.last, self._move = np.array(state), moved_by(self._plant).step
        self.step = self._move if split_of(self._move) else self._step  # ours give whole states
        if isinstance(found, np.ndarray) and found.shape == state[0].shape:
            self.last[0] = found
        return found

    def _step(self, command: Array) -> Array:
        given = self._move(command)
        return self._completed(given) if np.size(given) == len(self.joints) else given

    def _completed(self, positions: Array) -> Array:
        position = np.ravel(positions)
        velocity = (position - self.last[0]) / PERIOD_S
        self.last = np.array((position, velocity, (velocity - self.last[1]) / PERIOD_S))
        return self.last
