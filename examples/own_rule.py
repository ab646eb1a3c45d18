"""A rule of one's own at the parallel fibres, checked against a direct sum over pairs of spikes."""

import numpy as np

from experiments import ArmTask, Experiment, run, summarise
from network import Rule, Spiking


def bell(lag_ms):
    """The change in nS when the climbing fibre comes so long after the parallel fibre."""
    return -0.5 * np.exp(-(((lag_ms - 100) / 25) ** 2))


class BellShaped(Spiking):
    def customise(self, circuit):
        rule = Rule(teacher="io_pc", kernel=bell, per_spike=0.06, w_max=12, unit="nS")
        circuit.set_rule("pf_pc", rule)


model = BellShaped(start="warm", pf_pc={"scatter": 0})
first = run(Experiment(task=ArmTask(), model=model, trials=1))
fibres_ms = 1 + 2 * (np.arange(1800) // 4)  # four fire in each step; all delays are alike
climbing_ms = 1000 * first["olive_spike_time"].values[first["olive_spike_cell"] == 2]
expected = 7.5 + 0.06 + bell(climbing_ms[climbing_ms < 999] - fibres_ms[:, None]).sum(axis=1)
np.testing.assert_allclose(first["pf_pc_weight"][20, :1800], expected, atol=1e-5)
assert expected.min() < 7.2  # so the climbing fibre did fire
print(f"After one trial, the weights range from {expected.min():.2f} to {expected.max():.2f} nS")

results = run(Experiment(task=ArmTask(), model=model, trials=100))
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
