"""The loop that joins a task, a plant and a controller."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cosim.bodies import plant_for
from cosim.bounds import check_bounds
from cosim.capabilities import (
    BatchedController,
    HarmonicController,
    LinearPlant,
    RealTimeController,
    SignalController,
    State,
)
from cosim.delay import DelayLine
from cosim.errors import InputError, IntegrationError
from cosim.mixing import Mixed, mixed_errors
from cosim.pacing import Pacer
from cosim.positions_only import WithWholeState
from cosim.protocols import LIGHT, NAMED, Array, Controller, Plant, Task, Trial
from cosim.record import Outcome, TrialRecord
from cosim.safety import Guard
from cosim.sensing import EXACT, Seen, Sensed, Sensing, WithFeedback
from cosim.shortcuts.batched import exchange_batch
from cosim.shortcuts.harmonic import HarmonicLoop, learn_from_steady_state
from cosim.shortcuts.in_place import compiled_exchange
from cosim.signals import Signals
from cosim.timing import PERIOD_S


def exchange(
    controller: Controller,
    plant: Plant,
    record: TrialRecord,
    contexts: Array,
    start: int,
    errors: Array,
) -> None:
    """The loop: one period for each of the delayed errors, from the step `start` on."""
    trial, states, corrections = record.trial, record.states, record.corrections
    correct, move = controller.step, plant.step
    steps = range(start, start + len(errors))
    for step, context, error, feedforward in zip(
        steps, contexts[start:], errors, trial.feedforward[start:], strict=False
    ):
        corrections[step] = correction = correct(context, error)
        states[step + 1] = move(feedforward + correction)


class Clock:
    """Exchanges commands and states every period of 2 ms.

    The plant starts each trial on the reference, unless the trial has a `start`. The controller
    and the delay line run on, so the errors at the end of a trial teach at the start of the next.

    Args:
        task: Gives the delay, and the mix of errors that teaches.
        plant: The body, unless a trial brings its own.
        controller: The cerebellum.
        shortcuts: If false, every period is stepped in Python, even where controller and plant
            could give the same result faster.
        sensing: Sensor noise, and a PD controller beside the cerebellum.
        seed: For that noise.
        pacer: Holds each step to the wall clock.
        guard: Limits the correction, and checks each step.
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
        guard: Guard | None = None,
    ) -> None:
        self._task, self._controller = task, controller
        self._sensing, self._seed, self._pacer = sensing or EXACT, seed, pacer
        self._guard, self.trials_done = guard, 0
        self._delay_line = DelayLine(task.wiring.delay_steps, task.wiring.coordinates)
        self._mix = np.array(task.error_mix)
        asks = isinstance(controller, SignalController)
        self._signals = Signals(controller, task.wiring) if asks else None  # type: ignore[arg-type]
        wrapped = sensing or pacer or guard or asks or task.wiring.stimuli
        plain = not wrapped and task.wiring.mixing is None
        self._harmonic = controller if isinstance(controller, HarmonicController) else None
        self._batched = controller if isinstance(controller, BatchedController) else None
        self._shortcuts = shortcuts
        self._many_steps = shortcuts and plain and bool(self._harmonic or self._batched)
        self._harmonic_loop: HarmonicLoop | None = None
        self.use(plant)

    def use(self, plant: Plant) -> None:
        """Move this plant from the next trial on. The controller is not told."""
        _check_width(self._task.wiring.coordinates, "joints", "plant", len(plant.joints))
        self._plant, self._harmonic_loop = plant, None

    def state(self) -> State:
        """What the clock carries from one trial into the next."""
        own = {"errors": self._delay_line.waiting.copy(), "trials": np.array(self.trials_done)}
        return own | (self._signals.state() if self._signals else {})

    def restore(self, state: State) -> None:
        """Go on from what `state` returned."""
        self._delay_line.waiting, self.trials_done = state["errors"].copy(), int(state["trials"])
        if self._signals:
            self._signals.restore(state)

    def run_trial(self, trial: Trial) -> TrialRecord:
        """Step through one trial, and return what happened in it."""
        if self._harmonic:
            delay_steps = self._task.wiring.delay_steps
            learn_from_steady_state(self._harmonic, trial, delay_steps, self._step_through)
        record = self._step_through(trial)
        self.trials_done += 1
        return record

    def advance(self, trial: Trial, at_most: int) -> Outcome:
        """Run one trial, or all `at_most` if controller and plant can take them at once."""
        plant = self._plant_for(trial)
        if trial.seen or not (
            self._many_steps and self._harmonic and isinstance(plant, LinearPlant)
        ):
            record = self.run_trial(trial)
            return Outcome(record.mae[None], record.response[None], record)
        if self._harmonic_loop is None or self._harmonic_loop.trial is not trial:
            self._harmonic_loop = HarmonicLoop(self._task, plant, trial)
        outcome = self._harmonic_loop.run(self._harmonic, at_most, self.trials_done)
        self.trials_done += at_most
        return outcome

    def _step_through(self, trial: Trial) -> TrialRecord:
        plant, sensing, number = self._plant_for(trial), self._sensing, self.trials_done + 1
        record = TrialRecord.begun(trial, with_feedback=bool(sensing.gains.any()))
        sensed = sensing.of(record, self._seed, self.trials_done)
        sensed = Seen(sensed, trial) if trial.seen else sensed
        seen = trial.context[:, LIGHT, None] * (not trial.clamped)
        run_steps = self._wired(plant, record, sensed)

        # No error is due before the delay has passed, so they are worked out a stretch at a time.
        steps, lag, known = len(trial.context), self._task.wiring.lag_steps, 0
        stretch, mixing = len(self._delay_line.waiting) - lag, self._task.wiring.mixing
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, steps, stretch):
                stop = min(start + stretch, steps)
                due = self._delay_line.waiting[: stop - start]
                try:
                    run_steps(start, due if mixing is None else mixed_errors(mixing[0], due))
                except IntegrationError as error:
                    raise error.during(number, (record.steps_done + 1) * PERIOD_S) from None
                check_bounds(plant, record.states[start + 1 : stop + 1], start, number)
                before, known = known, steps if stop == steps else max(0, stop - lag)
                errors = self._mix @ sensed.errors(slice(before + 1, known + 1))
                self._delay_line.advance(errors * seen[before:known], stop - start)
        if self._signals:
            self._signals.end_trial()
        return record

    def _wired(
        self, plant: Plant, record: TrialRecord, sensed: Sensed
    ) -> Callable[[int, Array], None]:
        """Resets the plant, and gives the loop for one trial with its parts in their wrappers."""
        controller: Controller = self._signals or self._controller
        first_state, contexts = record.trial.first_state, self._contexts(record.trial)
        if (self._pacer or self._guard) and isinstance(self._controller, RealTimeController):
            self._controller.get_ready()
        if self._guard:
            plant = self._guard.begin(plant, record, self.trials_done + 1)
            first_state = record.states[0]
        if self._signals:
            self._signals.begin_trial(record, sensed)
        if (mixing := self._task.wiring.mixing) is not None:
            controller = Mixed(controller, mixing[1])
        if self._guard:
            controller = self._guard.limited(controller)
        if not (self._many_steps and isinstance(plant, LinearPlant)):
            plant = WithWholeState(plant)
        if record.feedback is not None:
            plant = WithFeedback(plant, self._sensing, sensed, record.feedback)
        if self._pacer:
            controller, plant = self._pacer.wrapped(controller, plant)
        plant.reset(first_state)
        if self._many_steps and self._batched and isinstance(plant, LinearPlant):
            return partial(exchange_batch, self._batched, plant, record)
        compiled = self._shortcuts and compiled_exchange(controller, plant, record)
        return compiled or partial(exchange, controller, plant, record, contexts)

    def _contexts(self, trial: Trial) -> Array:
        names = [each.name for each in self._task.wiring.stimuli]
        if set(names) != set(trial.stimuli):
            raise InputError(
                f"The task has the stimuli {names}, but a trial gives {list(trial.stimuli)}."
            )
        if not names:
            return trial.context
        return np.column_stack([trial.context[:, :NAMED], *map(trial.stimuli.__getitem__, names)])

    def _plant_for(self, trial: Trial) -> Plant:
        plant, wiring = plant_for(self._plant, trial.plant), self._task.wiring
        _check_width(wiring.coordinates, "joints", "plant", len(plant.joints))
        _check_width(wiring.coordinates, "joints", "trial", trial.reference.shape[2])
        _check_width(wiring.commands, "commands", "trial", trial.feedforward.shape[1])
        return plant


def _check_width(wanted: int, noun: str, of: str, found: int) -> None:
    if found != wanted:
        raise InputError(f"The task has {wanted} {noun} but the {of} has {found}.")
