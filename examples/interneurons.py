"""Molecular-layer interneurons, whose parallel-fibre input learns the opposite way to PF-PC."""

import math

import numpy as np

from experiments import ArmTask, Experiment, run, summarise
from network import Rule, Spiking


class WithInterneurons(Spiking):
    def customise(self, circuit):
        sim, cells = circuit.sim, circuit.populations
        count = cells["olive"].size  # one for each microcomplex
        cell = circuit.FastCell(cm=0.05, tau_m=20.0, v_rest=-70.0, v_reset=-70.0, tau_syn_E=0.5)
        mli = sim.Population(count, cell, label="mli")
        teaches = sim.StaticSynapse(weight=0.0)
        sim.Projection(cells["olive"], mli, sim.OneToOneConnector(), teaches, label="io_mli")
        rule = Rule(  # in uS
            teacher="io_mli", per_spike=-8e-6, w_max=0.004,
            kernel=lambda lag: 7e-5 * math.exp(-(((lag - 100) / 25) ** 2)),
        )  # fmt: skip
        plastic = circuit.plastic(rule, weight=0.0012)
        sim.Projection(cells["granule"], mli, sim.AllToAllConnector(), plastic, label="pf_mli")
        own = sim.ArrayConnector(np.eye(count, dtype=bool).repeat(10, axis=1))
        inhibits = sim.StaticSynapse(weight=0.02, delay=2.0)
        sim.Projection(mli, cells["purkinje"], own, inhibits, receptor_type="inhibitory")


results = run(Experiment(task=ArmTask(), model=WithInterneurons(start="warm"), trials=100))
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
print("The interneurons fire at", results["mli_cell_rate"].values.round(), "Hz")
