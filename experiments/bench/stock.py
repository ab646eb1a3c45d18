"""The yardstick: a network of the same size from NEST's stock models, with no arm.

2000 `SpikeSourceArray` cells drive 60 `IF_cond_exp` cells through 120,000 `stdp_synapse`, at a
resolution of 0.1 ms. After one Prepare it is stepped by `nest.Run(2)`.
"""

import numpy as np
from pyNN.parameters import Sequence

from cosim.timing import PERIOD_MS
from network.spiking.backend import nest, sim
from network.spiking.circuit import state_trains
from network.spiking.settings import PurkinjeCell

CELLS, STEPS, WEIGHT_NS = 60, 500, 7.5


class StockNetwork:
    """Holds input for `trials` one-second trials."""

    def __init__(self, trials: int) -> None:
        sim.setup(timestep=0.1, min_delay=1.0, max_delay=1.0, spike_precision="on_grid")
        sim.end()
        # PyNN sends these through parrot cells, and so needs them later than one delay.
        starts = 1 + np.arange(trials) * STEPS * PERIOD_MS
        trains = [Sequence(starts + train[0]) for train in state_trains(STEPS, 1)]
        granule = sim.Population(len(trains), sim.SpikeSourceArray(spike_times=trains))
        cell = PurkinjeCell()
        self._purkinje = sim.Population(
            CELLS,
            sim.IF_cond_exp(
                cm=cell.capacitance_pf / 1000,
                tau_m=cell.capacitance_pf / cell.leak_ns,
                v_rest=cell.rest_mv,
                v_reset=cell.rest_mv,
                v_thresh=cell.threshold_mv,
                tau_refrac=cell.refractory_ms,
                tau_syn_E=cell.excitatory_tau_ms,
                e_rev_E=cell.excitatory_reversal_mv,
            ),
        )
        # The rule does all its work, with steps too small to move the cells' rate.
        rule = {"synapse_model": "stdp_synapse", "weight": WEIGHT_NS, "delay": 1.0, "lambda": 1e-6}
        nest.Connect(granule.node_collection, self._purkinje.node_collection, syn_spec=rule)
        self._recorder = nest.Create("spike_recorder")
        nest.Connect(self._purkinje.node_collection, self._recorder)
        sim.run(1.0)  # PyNN connects its spike sources on the first run
        nest.Prepare()

    def run_trial(self) -> None:
        for _ in range(STEPS):
            nest.Run(PERIOD_MS)

    def close(self) -> float:
        """Returns the Purkinje cells' mean rate in Hz."""
        nest.Cleanup()
        return float(self._recorder.n_events / CELLS / nest.biological_time * 1000)
