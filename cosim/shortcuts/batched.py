"""A delay's worth of steps at once: within it, no error depends on a correction."""

from cosim.capabilities import BatchedController, LinearPlant
from cosim.protocols import Array
from cosim.record import TrialRecord


def exchange_batch(
    controller: BatchedController,
    plant: LinearPlant,
    record: TrialRecord,
    start: int,
    errors: Array,
) -> None:
    """As `cosim.clock.exchange`."""
    steps = slice(start, start + len(errors))
    record.corrections[steps] = controller.step_many(record.trial.context[steps], errors)
    record.states[1:][steps] = plant.respond(
        record.trial.feedforward[steps] + record.corrections[steps]
    )
