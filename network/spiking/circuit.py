"""The cerebellum as PyNN Populations and Projections.

Each joint has two microcomplexes: number 2j pushes joint j the positive way, 2j + 1 the negative.
Microcomplex m has olive cell m, nucleus cell m, and Purkinje cells 10m to 10m + 9.
"""

from typing import Any

import numpy as np

from cosim.protocols import Array, Wiring
from cosim.timing import PERIOD_MS
from network.spiking.nest import native
from network.spiking.nest.kernel import Kernel
from network.spiking.nest.patches import quick_node_lists, sim
from network.spiking.settings import FIBRES_PER_STATE, PURKINJE_PER_COMPLEX, SpikingSettings

STEPS_PER_MOSSY_STATE = 20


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


class Circuit:
    """Builds the network in a fresh kernel."""

    @quick_node_lists()
    def __init__(self, model: SpikingSettings, wiring: Wiring, seed: int) -> None:
        self.kernel = Kernel(model.resolution_ms)
        self.trial_ms = wiring.trial_steps * PERIOD_MS
        random = np.random.default_rng(seed)
        complexes = 2 * wiring.joints
        joint, sign = np.arange(complexes) // 2, np.tile([1.0, -1.0], wiring.joints)

        self.granule = self._state_generators(wiring, 1, model.granule_per_step, "granule")
        self.mossy = self._state_generators(
            wiring, STEPS_PER_MOSSY_STATE, FIBRES_PER_STATE, "mossy"
        )
        olive_seeds = random.integers(2**53, size=complexes)
        self.olive = sim.Population(
            complexes,
            native.olive_cells(model.olive, joint, sign * wiring.error_scale[joint], olive_seeds),
            label="olive",
        )
        self.purkinje = sim.Population(
            complexes * PURKINJE_PER_COMPLEX, native.lif_cells(model.purkinje), label="purkinje"
        )
        self.nucleus = sim.Population(complexes, native.lif_cells(model.nucleus), label="nucleus")
        self.readout = sim.Population(
            wiring.joints, native.readouts(model.readout, np.arange(wiring.joints)), label="readout"
        )

        members = np.repeat(np.eye(complexes, dtype=bool), PURKINJE_PER_COMPLEX, axis=1)
        self.sites: dict[str, Any] = {}
        self.first_weights: dict[str, Array] = {}
        for name, pre, post, connector, receptor in (
            ("pf_pc", self.granule, self.purkinje, sim.AllToAllConnector(), "ampa"),
            ("mf_dcn", self.mossy, self.nucleus, sim.AllToAllConnector(), "ampa"),
            ("pc_dcn", self.purkinje, self.nucleus, sim.ArrayConnector(members.T), "gaba"),
        ):
            site = model.site_as_built(name)
            mean_ns = site.first_weight_ns(model.start)
            synapse = native.plastic_synapse(site, mean_ns)
            projection = sim.Projection(
                pre, post, connector, synapse, receptor_type=receptor, label=name
            )
            weights = mean_ns * (1 + site.scatter * random.standard_normal((post.size, pre.size)))
            self.sites[name], self.first_weights[name] = projection, weights.clip(0, site.max_ns)
            self.kernel.set_weights(projection, self.first_weights[name])

        # The climbing fibres teach without exciting.
        self.climbing = sim.Projection(
            self.olive,
            self.purkinje,
            sim.ArrayConnector(members),
            native.fixed_synapse(0.0),
            receptor_type="climbing",
            label="io_pc",
        )
        serves = joint[:, None] == np.arange(wiring.joints)
        per_hertz = sign[:, None] * wiring.correction_scale / model.readout.full_rate_hz
        self.output = sim.Projection(
            self.nucleus,
            self.readout,
            sim.ArrayConnector(serves),
            native.fixed_synapse(per_hertz),
            receptor_type="excitatory",
            label="dcn_readout",
        )

    def _state_generators(
        self, wiring: Wiring, steps_per_state: int, fibres: int, label: str
    ) -> Any:
        trains = state_trains(wiring.trial_steps, steps_per_state, fibres)
        cells = native.state_generators(trains, self.trial_ms)
        return sim.Population(len(trains), cells, label=label)
