"""The whole network between two trials, as plain arrays.

Times are in steps of the resolution. The keys are part of the checkpoint's format.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim.capabilities import State
from network.spiking.circuit import Circuit
from network.spiking.nest.kernel import Log

# In the order of each model's `move_state`.
_MEMBRANE = ("potential", "excitation", "inhibition", "refractory_left")
_NUMBERS = {
    "olive": ("silent_until",),
    "purkinje": _MEMBRANE,
    "nucleus": _MEMBRANE,
    "readout": ("value",),
}


def _logs(circuit: Circuit) -> Iterator[tuple[str, Any, Log]]:
    for cells in (circuit.granule, circuit.mossy, circuit.olive, circuit.purkinje, circuit.nucleus):
        yield f"{cells.label}/fired", cells, Log.FIRED
    yield "purkinje/climbing", circuit.purkinje, Log.CLIMBING
    yield "nucleus/inhibiting", circuit.nucleus, Log.INHIBITING


def save(circuit: Circuit) -> State:
    """The weights in nS and, once it has run, the cells' states and recent spikes."""
    kernel = circuit.kernel
    state: State = {name: kernel.weights(site) for name, site in circuit.sites.items()}
    state["now"] = np.array(kernel.now)
    if kernel.now:
        for key, cells, log in _logs(circuit):
            state[f"{key}/counts"], state[f"{key}/steps"] = kernel.log(cells, log)
        for label, names in _NUMBERS.items():
            columns = kernel.numbers(getattr(circuit, label), len(names)).T
            state |= {f"{label}/{name}": each for name, each in zip(names, columns, strict=True)}
    return state


def restore(circuit: Circuit, state: State) -> None:
    """The circuit must not have run yet."""
    kernel = circuit.kernel
    if now := int(state["now"]):
        logs = [
            (cells, log, state[f"{key}/counts"], state[f"{key}/steps"])
            for key, cells, log in _logs(circuit)
        ]
        kernel.skip_to(now, logs)
        for label, names in _NUMBERS.items():
            rows = np.column_stack([state[f"{label}/{name}"] for name in names])
            kernel.set_numbers(getattr(circuit, label), rows)
    for name, site in circuit.sites.items():
        kernel.set_weights(site, state[name])
