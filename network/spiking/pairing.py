"""A pairing protocol: what one pair of spikes does to a synapse in NEST."""

import numpy as np

from cosim.protocols import Array
from network.spiking.nest import native
from network.spiking.nest.kernel import Kernel
from network.spiking.nest.patches import sim
from network.spiking.settings import MfDcn, PcDcn, PfPc, PurkinjeCell

_RESOLUTION_MS = 0.25
_FIRES_AT_ONCE_NS = 2000.0  # and only once, in a Purkinje cell


def paired_change(site: PfPc | MfDcn | PcDcn, lags_ms: Array, weight_ns: float) -> Array:
    """The change in nS, where the teacher's spike follows the synapse's own by each lag."""
    taught_at = 10 + float(np.abs(lags_ms).max())
    span_ms = 2 * taught_at
    own_spike = isinstance(site, PcDcn)  # which comes one step after what prompts it
    kernel = Kernel(_RESOLUTION_MS)
    try:
        trains = [[taught_at - lag] for lag in lags_ms]
        sources = sim.Population(len(trains), native.state_generators(trains, span_ms))
        prompt = [
            [taught_at - _RESOLUTION_MS * own_spike]
        ] * 2  # PyNN needs two for a list of lists
        teachers = sim.Population(2, native.state_generators(prompt, span_ms))
        cell = sim.Population(1, native.lif_cells(PurkinjeCell()))
        plastic = sim.Projection(
            sources,
            cell,
            sim.AllToAllConnector(),
            native.plastic_synapse(site, weight_ns),
            receptor_type="gaba" if own_spike else "ampa",
        )
        sim.Projection(
            teachers[:1],
            cell,
            sim.AllToAllConnector(),
            native.fixed_synapse(_FIRES_AT_ONCE_NS * own_spike),
            receptor_type={PfPc: "climbing", MfDcn: "gaba", PcDcn: "ampa"}[type(site)],
        )
        kernel.run(span_ms)
        return np.asarray(kernel.weights(plastic)[0] - weight_ns)
    finally:
        kernel.close()
