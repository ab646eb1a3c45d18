"""The movement that the arm task's settings ask for."""

import warnings
from dataclasses import replace

import numpy as np

from cosim.errors import CosimWarning
from cosim.timing import PERIOD_S
from experiments.tasks.arm import ArmTask
from experiments.trajectories import Movement, built_in
from experiments.trajectories.columns import Recording
from plant.design import ArmDesign
from plant.dynamics import ArmDynamics


def plan(task: ArmTask) -> tuple[ArmDesign, Movement, tuple[str, ...]]:
    """The arm with the movement's home pose, the movement, and remarks on how a file was read."""
    design, recording = task.design(), task.recording()
    if recording:
        for text in recording.warnings:
            warnings.warn(text, CosimWarning, stacklevel=1)
        design = _posed_at_start(design, recording)
    arm = ArmDynamics(design, task.operated(), payload_kg=0)
    return design, _movement(task, design, arm, recording), ()


def _posed_at_start(design: ArmDesign, recording: Recording) -> ArmDesign:
    """The first row is the home pose of the joints that the file has."""
    home, indices, first = (
        np.array(design.home_deg, float),
        np.array(recording.joints) - 1,
        recording.position[0],
    )
    home[indices] = np.where(design.turning[indices], np.degrees(first), first)
    return replace(design, home_deg=tuple(home))


def _movement(
    task: ArmTask, design: ArmDesign, arm: ArmDynamics, recording: Recording | None
) -> Movement:
    if recording:
        from experiments.trajectories.smoothing import smooth

        columns = [recording.joints.index(joint) for joint in recording.operated]
        samples = recording.position[:, columns]
        return smooth(task.trajectory, recording.time_s, samples, task.smoothing_hz)
    steps = round(task.period_s / PERIOD_S)
    if task.trajectory == "circle":
        return built_in.circle(arm, task.radius_m, task.normal, steps)
    if task.trajectory == "point-to-point":
        return built_in.point_to_point(arm, task.reach_m, steps)
    return built_in.eight_about(arm.home, design.first_eight_phase, task.amplitude_rad, steps)
