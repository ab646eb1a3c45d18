"""The plant of the vestibulo-ocular reflex."""

import numpy as np

from cosim.protocols import Array, Joint
from cosim.timing import PERIOD_S


class Eye:
    """Turns at the commanded velocity, as in all three VOR papers.

    Angles count positive against the head's turn, so a reflex that works has a gain of +1.
    """

    joints = (Joint("eye", command_unit="rad/s"),)

    def __init__(self) -> None:
        self._position = self._velocity = 0.0

    def reset(self, state: Array) -> None:
        """Take up a state, (3, 1): rad, rad/s and rad/s^2."""
        self._position, self._velocity = state[:2, 0].tolist()

    def step(self, command: Array) -> Array:
        """Turn at this velocity (rad/s) for 2 ms, and return the new state."""
        velocity = command.item()
        acceleration = (velocity - self._velocity) / PERIOD_S
        self._position, self._velocity = self._position + velocity * PERIOD_S, velocity
        return np.array((self._position, velocity, acceleration))[:, None]

    def respond(self, commands: Array) -> Array:
        """As `step` on each row in turn; returns (rows, 3, 1)."""
        states = np.empty((len(commands), 3, 1))
        velocity = commands[:, 0]
        states[:, 0, 0] = self._position + velocity.cumsum() * PERIOD_S
        states[:, 1, 0] = velocity
        states[:, 2, 0] = (velocity - np.concatenate(([self._velocity], velocity[:-1]))) / PERIOD_S
        self._position, self._velocity = states.item(-3), states.item(-2)
        return states
