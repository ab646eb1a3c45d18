"""An arm from Denavit-Hartenberg numbers: two links that swing in a vertical plane, with a load."""

import numpy as np
from spatialmath import SE3

from cosim import PERIOD_S
from experiments import Experiment, Repetition, Scene, TaskSettings, run, summarise
from network import Rate
from plant import Arm, ArmDesign, ArmDynamics, Drive, Link

rod = Link(d_m=0, a_m=0.3, alpha_deg=0, mass_kg=1, centre_m=(-0.15, 0, 0),
           moments_kgm2=(0.001, 0.008, 0.008))  # fmt: skip
motor = Drive(inertia_kgm2=0.3, viscous_nms=0.5)
design = ArmDesign((rod, rod), (motor, motor), home_deg=(-45, 60), base=SE3.Rx(90, "deg").A)


class Swing(TaskSettings):
    name: str = "swing"

    def build(self):
        unloaded = ArmDynamics(design)
        # Each step's start, and its middle, for which its torque is worked out.
        angle = 2 * np.pi * np.arange(0, 500.5, 0.5)[:, None] * PERIOD_S * np.ones(2)
        position = unloaded.home + 0.1 * (1 - np.cos(angle))
        velocity, acceleration = 0.2 * np.pi * np.sin(angle), 0.4 * np.pi**2 * np.cos(angle)
        task = Repetition(
            position[::2], velocity[::2], unloaded.torques(position, velocity, acceleration)[1::2],
            delay_steps=self.delay_steps, error_mix=(1, 0.5, 0.05),
            error_scale=0.2, correction_scale=2, sessions=self.sessions,
        )  # fmt: skip
        return Scene(task, Arm(ArmDynamics(design, payload_kg=0.3)))


results = run(Experiment(task=Swing(), model=Rate(), trials=40))
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
