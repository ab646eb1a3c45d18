"""Whole sessions at once, for a harmonic controller on a linear plant."""

from collections.abc import Callable

import numpy as np

from cosim.bounds import DIVERGED, check_bounds
from cosim.capabilities import HarmonicController, LinearPlant
from cosim.protocols import LIGHT, PHASE, Array, Plant, Task, Trial
from cosim.record import Outcome, TrialRecord, harmonic_basis, projection
from cosim.timing import PERIOD_S

_CHUNK = 32  # trials whose errors fit the cache together


def learn_from_steady_state(
    controller: HarmonicController,
    trial: Trial,
    delay_steps: int,
    step_through: Callable[[Trial], object],
) -> None:
    """The slow way. The trial is a sample of a steady state, so it first fills the delay line."""
    for _ in range(1 + -(-(delay_steps + 1) // len(trial.context))):
        step_through(trial)
    controller.learn(controller.sensed(), bool(trial.context[0, LIGHT]), trial.span_s)


class HarmonicLoop:
    """One trial's loop, reduced to a map from the correction's coefficients to the error's.

    The map is measured on the plant, and the controller still sees only the delayed error.
    """

    def __init__(self, task: Task, plant: Plant, trial: Trial) -> None:
        assert isinstance(plant, LinearPlant)
        self.trial, self._plant = trial, plant
        self._basis = harmonic_basis(trial.context[:, PHASE])
        self._light = bool(trial.context[0, LIGHT])

        def states(first: Array, commands: Array) -> Array:
            plant.reset(first)
            return np.concatenate((first[None], plant.respond(commands)))

        # The states with no correction, and what each coefficient adds to them.
        first = trial.reference[0]
        self._states = states(first, trial.feedforward)
        self._added = np.stack([states(0 * first, wave[:, None]) for wave in self._basis.T])
        self._errors = np.concatenate(([trial.reference - self._states], -self._added))[:, 1:, :, 0]

        sensed = self._errors @ task.error_mix * trial.context[:, LIGHT] * (not trial.clamped)
        self._sensed = np.roll(sensed, task.wiring.delay_steps, axis=1) @ projection(trial).T

    def run(self, controller: HarmonicController, trials: int, done: int) -> Outcome:
        """So many trials, after the `done` that the run has behind it."""
        with np.errstate(over="ignore", invalid="ignore"):
            harmonics = self.train(controller, trials)[:, 0]
            # Only a trial with a huge coefficient can have left the bounds.
            for index in np.flatnonzero(~(np.abs(harmonics) < DIVERGED * PERIOD_S / 4).all(axis=1)):
                states = self.outcome(harmonics[index : index + 1]).last.states
                check_bounds(self._plant, states[1:], 0, done + int(index) + 1)
        return self.outcome(harmonics)

    def train(self, controller: HarmonicController, trials: int) -> Array:
        """Run trials, and return the correction's coefficients after each: (trials, copies, 3)."""
        harmonics, gain, span_s = controller.harmonics(), self._sensed[1:], self.trial.span_s
        offset = np.tile(self._sensed[0], (len(harmonics), 1))
        history = np.empty((trials, *harmonics.shape))
        for index in range(trials):
            controller.learn(offset + harmonics.dot(gain), self._light, span_s)
            history[index] = harmonics = controller.harmonics()
        return history

    def response(self, harmonics: Array) -> Array:
        """`TrialRecord.response` for corrections with these coefficients, (..., 3)."""
        sine, cosine = projection(self.trial)[1:]
        wave = sine + 1j * cosine
        return np.asarray(
            self._states[1:, 1, 0] @ wave + harmonics @ (self._added[:, 1:, 1, 0] @ wave)
        )

    def outcome(self, harmonics: Array) -> Outcome:
        """The trials with these corrections, (trials, 3)."""
        # Whole chunks only, so that a trial's error rounds alike however the run is cut up.
        trials = len(harmonics)
        weights = np.ones((trials + -trials % _CHUNK, 4))
        weights[:trials, 1:] = harmonics
        mae = np.empty((len(weights), 2, 1))
        for order in (0, 1):
            errors = np.ascontiguousarray(self._errors[:, :, order])
            for start in range(0, len(weights), _CHUNK):
                chunk = weights[start : start + _CHUNK] @ errors
                mae[start : start + _CHUNK, order, 0] = np.abs(chunk, out=chunk).mean(axis=1)
        states = self._states + np.tensordot(harmonics[-1], self._added, 1)
        last = TrialRecord(self.trial, states, (self._basis @ harmonics[-1])[:, None])
        return Outcome(mae[:trials], self.response(harmonics)[:, None].astype(complex), last)
