"""The plant of the tracking task."""

import numpy as np

from cosim.protocols import Array, Joint
from cosim.timing import PERIOD_S


class PassThrough:
    """Its position is the command. Velocity and acceleration are differences over a step."""

    joints = (Joint("output", unit="1", command_unit="1"),)

    def __init__(self) -> None:
        self._position = self._velocity = 0.0

    def reset(self, state: Array) -> None:
        """Take up a state, (3, 1): position, velocity and acceleration."""
        self._position, self._velocity = state[:2, 0].tolist()

    def step(self, command: Array) -> Array:
        """Move to this position in 2 ms, and return the new state."""
        position = command.item()
        velocity = (position - self._position) / PERIOD_S
        acceleration = (velocity - self._velocity) / PERIOD_S
        self._position, self._velocity = position, velocity
        return np.array((position, velocity, acceleration))[:, None]

    def respond(self, commands: Array) -> Array:
        """As `step` on each row in turn; returns (rows, 3, 1)."""
        velocity = np.diff(commands, axis=0, prepend=self._position) / PERIOD_S
        acceleration = np.diff(velocity, axis=0, prepend=self._velocity) / PERIOD_S
        self._position, self._velocity = commands[-1].item(), velocity[-1].item()
        return np.stack((commands, velocity, acceleration), axis=1)
