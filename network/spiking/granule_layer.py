"""The two ways to make mossy fibres and granule cells: counting time, or coding the state."""

from typing import Any, NamedTuple

import numpy as np

from cosim.protocols import Array
from cosim.timing import PERIOD_MS
from network.spiking.circuit import Circuit
from network.spiking.microcircuit_settings import SpikingStateCode
from network.spiking.nest import native
from network.spiking.nest.patches import ConvergentConnector
from network.spiking.settings import (
    FIBRES_PER_STATE,
    STEPS_PER_MOSSY_STATE,
    SpikingSettings,
)
from network.state_code import NUCLEAR_OFFSET, Tilings

JUMP_MV = 10.0  # of a granule cell's potential, at each mossy fibre spike
_ENDLESS = 1e300


class Layer(NamedTuple):
    granule: Any
    collaterals: Any  # the mossy fibres that reach the nuclei


def state_trains(
    trial_steps: int, steps_per_state: int, fibres: int = FIBRES_PER_STATE
) -> list[Array]:
    """Spike times (ms) of fibres that take turns in groups, firing in the middle of each step."""
    times = (np.arange(trial_steps) + 0.5) * PERIOD_MS
    return [
        times[first : first + steps_per_state]
        for first in range(0, trial_steps, steps_per_state)
        for _ in range(fibres)
    ]


def counting_time(circuit: Circuit, model: SpikingSettings) -> Layer:
    def population(label: str, steps_per_state: int, fibres: int) -> Any:
        trains = state_trains(circuit.wiring.trial_steps, steps_per_state, fibres)
        return circuit.sim.Population(len(trains), circuit.repeating(trains), label=label)

    return Layer(
        population("granule", 1, model.granule_per_step),
        population("mossy", STEPS_PER_MOSSY_STATE, model.mossy_per_state),
    )


def coding_state(circuit: Circuit, code: SpikingStateCode, resolution_ms: float) -> Layer:
    """Mossy fibres come in groups, with one fibre for each bin of a variable.

    A tiling has a group for each of its variables. These fire together, so exactly one of its
    granule cells gets a spike on every dendrite, and fires. The tilings take turns. After their
    groups comes one more for each variable, which reach the nuclei and take turns step by step.
    """
    sim, tilings = circuit.sim, Tilings(code, circuit.wiring.joints)
    turns = np.arange(code.tilings) * round(code.period_ms / resolution_ms) // code.tilings
    each_input = np.arange(tilings.inputs)
    channel, offset, period, phase = (
        np.concatenate([np.ravel(ours), np.broadcast_to(nuclear, tilings.inputs)]).repeat(code.bins)
        for ours, nuclear in (
            (tilings.variables, each_input),
            (tilings.offsets, NUCLEAR_OFFSET),
            (np.full(tilings.offsets.size, code.period_ms), tilings.inputs * PERIOD_MS),
            ((turns.repeat(code.variables) + 1) * resolution_ms, (each_input + 0.5) * PERIOD_MS),
        )
    )
    bin_ = np.arange(len(channel)) % code.bins
    low = np.where(bin_ > 0, (bin_ - 1 + offset) / (code.bins - 1), -_ENDLESS)
    high = np.where(bin_ < code.bins - 1, (bin_ + offset) / (code.bins - 1), _ENDLESS)

    # A cell must have forgotten one volley by the next, and need all of a volley to fire.
    cells = native.granule_cells(code.period_ms / 4, JUMP_MV * (code.variables - 0.5))
    granule = sim.Population(code.cells, cells, label="granule")
    fibres = native.mossy_fibres(channel, low, high, period, phase)
    mossy = sim.Population(len(channel), fibres, label="mossy")
    groups = np.arange(tilings.variables.size).reshape(code.tilings, 1, code.variables)
    dendrites = (groups * code.bins + tilings.bins_of_cells()).reshape(code.cells, -1)
    sim.Projection(
        mossy,
        granule,
        ConvergentConnector(dendrites),
        native.granule_synapse(JUMP_MV),
        receptor_type="excitatory",
        label="mf_grc",
    )
    return Layer(granule, mossy[tilings.variables.size * code.bins :])
