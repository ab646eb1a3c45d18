"""A task with a new movement in each trial: a slide of another length against a steady pull."""

import numpy as np

from cosim import PERIOD_S, Joint, Trial
from experiments import Experiment, Scene, TaskSettings, Variation, run, summarise
from network import Rate


class Cart:
    joints = (Joint("cart", unit="m", command_unit="N"),)

    def reset(self, state):
        self.state = state

    def step(self, force):
        (x, v, _), a = self.state, force - 1.0  # 1 kg, pulled back by 1 N
        self.state = np.array([x + PERIOD_S * (v + PERIOD_S * a / 2), v + PERIOD_S * a, a])
        return self.state


def slide(random, number):
    steps, metres = random.integers(300, 500), random.uniform(-0.3, 0.3)
    angle = np.linspace(0, np.pi, steps + 1)[:, None]
    x, v = metres / 2 * (1 - np.cos(angle)), metres / 2 * np.pi / (steps * PERIOD_S) * np.sin(angle)
    return Trial.of(x, v, feedforward=np.diff(v, axis=0) / PERIOD_S)


class Slides(TaskSettings):
    name: str = "slides"

    def build(self):
        scales = {"error_mix": (1, 0.5, 0.05), "error_scale": 0.1, "correction_scale": 1}
        task = Variation(slide, delay_steps=self.delay_steps, sessions=self.sessions, **scales)
        return Scene(task, Cart())


results = run(Experiment(task=Slides(), model=Rate(), trials=100), out="runs/slides")
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
