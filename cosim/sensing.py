"""Optional parts of the loop: noise on the sensed state, and a PD controller beside the model."""

from dataclasses import dataclass

import numpy as np

from cosim.protocols import Array, Plant
from cosim.record import TrialRecord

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


class WithFeedback:
    """Wraps a plant for one trial, and adds a PD controller's torque to each command."""

    def __init__(self, plant: Plant, sensing: Sensing, record: TrialRecord, noise: Array) -> None:
        assert record.feedback is not None
        self.joints, self._plant = plant.joints, plant
        self._sensing, self._states, self._feedback = sensing, record.states, record.feedback
        self._wanted, self._step = record.trial.reference - noise, 0

    def reset(self, state: Array) -> None:
        self._plant.reset(state)

    def step(self, command: Array) -> Array:
        then = self._step - self._sensing.pd_delay_steps
        sensed = (self._wanted[then] - self._states[then])[:2] if then >= 0 else 0
        self._feedback[self._step] = feedback = (self._sensing.gains * sensed).sum(axis=0)
        self._step += 1
        return self._plant.step(command + feedback)
