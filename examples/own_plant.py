"""A plant from outside the package: a cart that is pushed against unforeseen drag."""

import numpy as np

from cosim import PERIOD_S, Joint
from experiments import Experiment, Repetition, Scene, TaskSettings, run, summarise
from network import Rate


class Cart:
    joints = (Joint("cart", unit="m", command_unit="N"),)

    def reset(self, state):
        self.position, self.velocity, _ = state

    def step(self, force):
        acceleration = force - 3 * self.velocity  # 1 kg
        self.position = self.position + PERIOD_S * (self.velocity + PERIOD_S * acceleration / 2)
        self.velocity = self.velocity + PERIOD_S * acceleration
        return np.array([self.position, self.velocity, acceleration])


class Shuttle(TaskSettings):
    name: str = "shuttle"

    def build(self):
        angle = 2 * np.pi * np.linspace(0, 1, 501)[:, None]
        position, velocity = 0.1 * (1 - np.cos(angle)), 0.2 * np.pi * np.sin(angle)
        task = Repetition(
            position, velocity, feedforward=np.diff(velocity, axis=0) / PERIOD_S,
            delay_steps=self.delay_steps, error_mix=(1, 0.5, 0.05),
            error_scale=0.05, correction_scale=2, sessions=self.sessions,
        )  # fmt: skip
        return Scene(task, Cart())


results = run(Experiment(task=Shuttle(), model=Rate(), trials=60))
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
