"""The loop that joins a task, a plant and a controller."""

import numpy as np

from cosim.capabilities import (
    BatchedController,
    HarmonicController,
    LinearPlant,
    RealTimeController,
    State,
)
from cosim.delay import DelayLine
from cosim.errors import DivergenceError, InputError, IntegrationError
from cosim.harmonic import HarmonicLoop
from cosim.pacing import Pacer
from cosim.protocols import LIGHT, Array, Controller, Plant, Task, Trial
from cosim.record import Outcome, TrialRecord
from cosim.sensing import Sensing
from cosim.timing import PERIOD_S

DIVERGED = 1e9  # no position, velocity or acceleration of a sound run comes near this


class Clock:
    """Exchanges commands and states every period.

    The plant starts each trial on the reference. The controller and the delay line run on, so
    the errors at the end of a trial teach at the start of the next. With `shortcuts` off, every
    period is stepped even where controller and plant could give the same result faster. `seed`
    is for the noise of `sensing`.
    """

    def __init__(
        self,
        task: Task,
        plant: Plant,
        controller: Controller,
        *,
        shortcuts: bool = True,
        sensing: Sensing | None = None,
        seed: int = 0,
        pacer: Pacer | None = None,
    ) -> None:
        self._task, self._controller = task, controller
        self._shortcuts = shortcuts and not (sensing or pacer)
        self._sensing, self._seed, self._pacer = sensing, seed, pacer
        self._trials_done = 0
        self._delay_line = DelayLine(task.wiring.delay_steps, task.wiring.joints)
        self._mix = np.array(task.error_mix)
        self._harmonic = controller if isinstance(controller, HarmonicController) else None
        self._stretchy = controller if isinstance(controller, BatchedController) else None
        self.use(plant)

    def use(self, plant: Plant) -> None:
        """Move this plant from the next trial on. The controller is not told."""
        if len(plant.joints) != self._task.wiring.joints:
            raise InputError(
                f"The task has {self._task.wiring.joints} joints but the plant has "
                f"{len(plant.joints)}."
            )
        self._plant = plant
        self._linear = plant if self._shortcuts and isinstance(plant, LinearPlant) else None
        self._loop: HarmonicLoop | None = None

    def state(self) -> State:
        """What the clock carries from one trial into the next."""
        return {"errors": self._delay_line.waiting.copy(), "trials": np.array(self._trials_done)}

    def restore(self, state: State) -> None:
        self._delay_line.waiting, self._trials_done = state["errors"].copy(), int(state["trials"])

    def run_trial(self, trial: Trial) -> TrialRecord:
        """Step through one trial."""
        if self._harmonic:
            # The trial is a sample of a steady state, so the delay line is filled from the same
            # trial first. The record is taken after the learning.
            for _ in range(1 + -(-len(self._delay_line.waiting) // len(trial.context))):
                self._pass(trial)
            self._harmonic.learn(
                self._harmonic.sensed(), bool(trial.context[0, LIGHT]), trial.span_s
            )
        record = self._pass(trial)
        self._trials_done += 1
        return record

    def advance(self, trial: Trial, at_most: int) -> Outcome:
        """Run one trial, or all `at_most` if controller and plant can take them at once."""
        if not (self._harmonic and self._linear):
            record = self.run_trial(trial)
            return Outcome(record.mae[None], record.response[None], record)
        if self._loop is None or self._loop.trial is not trial:
            self._loop = HarmonicLoop(self._task, self._plant, trial)
        with np.errstate(over="ignore", invalid="ignore"):
            harmonics = self._loop.train(self._harmonic, at_most)[:, 0]
            # Only a trial with a huge coefficient can have left the bounds.
            for index in np.flatnonzero(~(np.abs(harmonics) < DIVERGED * PERIOD_S / 4).all(axis=1)):
                states = self._loop.outcome(harmonics[index : index + 1]).last.states
                self._check(states[1:], 0, self._trials_done + int(index))
        self._trials_done += at_most
        return self._loop.outcome(harmonics)

    def _pass(self, trial: Trial) -> TrialRecord:
        sensing, wanted, commands = self._sensing, trial.reference, trial.feedforward.shape
        feedback = np.empty(commands) if sensing and sensing.gains.any() else None
        record = TrialRecord(trial, np.full(wanted.shape, np.nan), np.empty(commands), feedback)
        if sensing:  # noise on the state is as much noise, the other way, on the reference
            wanted = wanted - sensing.draw(self._seed, self._trials_done, wanted.shape)
        record.states[0] = trial.reference[0]
        if self._pacer and isinstance(self._controller, RealTimeController):
            self._controller.get_ready()
        self._plant.reset(trial.reference[0])
        if self._pacer:
            self._pacer.begin_trial()

        # No error is due before the delay has passed, so they are worked out a stretch at a time.
        steps, stretch = len(trial.context), len(self._delay_line.waiting)
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, steps, stretch):
                stop = min(start + stretch, steps)
                try:
                    if feedback is None and not self._pacer:
                        self._exchange(record, start, stop)
                    else:
                        self._exchange_in_full(record, wanted, start, stop)
                except IntegrationError as error:
                    step = int(np.isnan(record.states[:, 0, 0]).argmax())
                    raise error.during(self._trials_done + 1, step * PERIOD_S) from None
                states = record.states[start + 1 : stop + 1]
                self._check(states, start, self._trials_done)
                errors = self._mix @ (wanted[start + 1 : stop + 1] - states)
                self._delay_line.advance(errors * trial.context[start:stop, LIGHT, None])
        return record

    def _exchange(self, record: TrialRecord, start: int, stop: int) -> None:
        states, corrections = record.states, record.corrections
        contexts, errors = (
            record.trial.context[start:stop],
            self._delay_line.waiting[: stop - start],
        )
        feedforwards = record.trial.feedforward[start:stop]
        if self._stretchy and self._linear:
            corrections[start:stop] = self._stretchy.step_many(contexts, errors)
            states[start + 1 : stop + 1] = self._linear.respond(
                feedforwards + corrections[start:stop]
            )
            return
        correct, move = self._controller.step, self._plant.step
        for step, context, error, feedforward in zip(
            range(start, stop), contexts, errors, feedforwards, strict=True
        ):
            corrections[step] = correction = correct(context, error)
            states[step + 1] = move(feedforward + correction)

    def _exchange_in_full(self, record: TrialRecord, wanted: Array, start: int, stop: int) -> None:
        """With pacing or a PD controller. That has a delay of its own."""
        trial, states, pacer = record.trial, record.states, self._pacer
        for step, error in zip(range(start, stop), self._delay_line.waiting, strict=False):
            if pacer:
                pacer.wait()
            record.corrections[step] = self._controller.step(trial.context[step], error)
            command = trial.feedforward[step] + record.corrections[step]
            if self._sensing and record.feedback is not None:
                then = step - self._sensing.pd_delay_steps
                sensed = (wanted[then] - states[then])[:2] if then >= 0 else 0
                record.feedback[step] = (self._sensing.gains * sensed).sum(axis=0)
                command += record.feedback[step]
            states[step + 1] = self._plant.step(command)
            if pacer:
                pacer.end_step()

    def _check(self, states: Array, start: int, trial_index: int) -> None:
        if not np.abs(states).max() < DIVERGED:
            step, order, joint = np.argwhere(~(np.abs(states) < DIVERGED))[0]
            raise DivergenceError(
                trial_index + 1,
                float((start + step + 1) * PERIOD_S),
                self._plant.joints[joint].shown,
                float(states[step, order, joint]),
            )
