"""Optional parts of the loop: noise on the sensed state, and a PD controller beside the model."""

from dataclasses import dataclass

import numpy as np

from cosim.protocols import Array

_STREAM = 0x5E45  # keeps these numbers apart from a model's with the same seed


@dataclass(frozen=True, eq=False)
class Sensing:
    gains: Array  # (2, joints): command for each unit of sensed position and velocity error
    noise: Array  # (3,): standard deviations of the sensed position, velocity and acceleration
    pd_delay_steps: int = 0  # the PD controller is silent for so long at the start of a trial

    def draw(self, seed: int, trial: int, shape: tuple[int, ...]) -> Array:
        """A trial's noise. It depends on nothing but seed and trial, so it has no state."""
        if not self.noise.any():
            return np.zeros(shape)
        random = np.random.default_rng([_STREAM, seed, trial])
        return random.standard_normal(shape) * self.noise[:, None]
