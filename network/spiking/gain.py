"""The gains between a running circuit and the loop. parts/output_gain.py has their rule."""

from collections.abc import Callable

import numpy as np

from cosim.capabilities import State
from cosim.protocols import Array, Wiring

WINDOW_STEPS = 50  # means over so many steps leave out most of the spikes' and sensors' noise
# Keys of a checkpoint. The gain goes with the PF-PC weights, which mean something only with it.
_GAIN, _ACTS = "pf_pc/gain", "output_gain/acts"

Rule = Callable[[Array, Array, Array], Array]  # as `OutputGain.after`
Lend = Callable[[Array, Array, Array], None]


def _smoothed(rows: Array) -> Array:
    width = min(WINDOW_STEPS, len(rows))
    sums = np.cumsum(np.vstack((np.zeros_like(rows[0]), rows)), axis=0)
    return np.asarray((sums[width:] - sums[:-width]) / width)


class Gain:
    """One for each joint. They change only as a trial ends. `lend` is `Kernel.use_gains`."""

    def __init__(self, rule: Rule, wiring: Wiring, learns: bool, lend: Lend) -> None:
        self._rule, self._wiring, self._learns, self._lend = rule, wiring, learns, lend
        self.frozen = False
        self.acts = learns  # whether they can be other than 1 in this run
        self.values, self.corrections = np.ones(wiring.outputs), np.zeros(wiring.outputs)
        self.begin_trials(wiring.trial_steps)

    def reset(self) -> None:
        self.values[:] = 1

    def begin_trials(self, steps: int) -> None:
        """The coming trials have this length."""
        self._log = np.zeros((steps, 2, len(self.values) if self.acts else 0))
        self._lend(self.values[: self._log.shape[2]], self.corrections, self._log)

    def end_trial(self) -> None:
        """The kernel has filled the log."""
        if self.frozen or not self._learns:
            return
        late = self._wiring.delay_steps + 1  # the errors before that are the last trial's
        errors = self._log[late:, 0] / self._wiring.error_scale
        outputs = self._log[:-late, 1] / self._wiring.correction_scale
        if errors.any():  # a clamp and the dark have none
            self.values[:] = self._rule(self.values, _smoothed(outputs), _smoothed(errors))

    def state(self) -> State:
        return {_GAIN: self.values.copy(), _ACTS: np.array(self.acts)}

    def restore(self, saved: State) -> None:
        """A checkpoint from before format 3 has no gain, and its weights were learnt with 1."""
        self.values[:] = saved.get(_GAIN, 1)
        self.acts = bool(self._learns or saved.get(_ACTS, False) or (self.values != 1).any())
        self.begin_trials(len(self._log))
