"""A controller from outside the package: a table of corrections, one row for each step."""

import numpy as np

from experiments import Experiment, TrackingTask, run, summarise
from network import Model


class TableController:
    def __init__(self, wiring, rate):
        self.table = np.zeros((wiring.trial_steps, wiring.joints))
        self.gain = rate * wiring.correction_scale / wiring.error_scale
        self.latency = wiring.delay_steps + 1  # an error answers the correction this far back
        self.now = 0

    def step(self, context, error):
        self.table[(self.now - self.latency) % len(self.table)] += self.gain * error
        correction = self.table[self.now % len(self.table)]
        self.now += 1
        return correction


class Table(Model):
    name: str = "table"
    rate: float = 0.05

    def build(self, wiring, seed):
        return TableController(wiring, self.rate)


results = run(Experiment(task=TrackingTask(), model=Table(), trials=30))
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
