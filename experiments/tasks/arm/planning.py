"""The movement that the arm task's settings ask for."""

import warnings
from dataclasses import replace

import numpy as np

from cosim.errors import CosimWarning
from cosim.protocols import Array
from cosim.timing import PERIOD_S
from experiments.tasks.arm.movements import Movement, built_in
from experiments.tasks.arm.settings.movement import MovementSettings
from plant.arm.design import ArmDesign
from plant.arm.dynamics import ArmDynamics


def plan(task: MovementSettings) -> tuple[ArmDesign, Movement, tuple[str, ...]]:
    """The arm with the movement's home pose, the movement, and remarks on how a file was read."""
    design, recording = task.design(), task.recording()
    if recording is None:
        return design, _built_in(task, design), ()
    from experiments.tasks.arm.movements.smoothing import smooth

    for text in recording.warnings:
        warnings.warn(text, CosimWarning, stacklevel=1)
    if recording.joints:
        columns = [recording.joints.index(joint) for joint in recording.operated]
        samples = recording.position[:, columns]
        movement = smooth(task.trajectory, recording.time_s, samples, task.smoothing_hz)
        return _posed(design, recording.joints, recording.position[0]), movement, recording.remarks
    from experiments.tasks.arm.movements.hand_path import follow

    hand = smooth(task.trajectory, recording.time_s, recording.position, task.smoothing_hz)
    movement = follow(task.trajectory, hand, ArmDynamics(design, recording.operated, payload_kg=0))
    design = _posed(design, recording.operated, movement.at(np.zeros(1))[0][0])
    pose = ",".join(f"{value:zg}" for value in np.round(design.home_deg, 3))
    remark = (
        f"Joints {', '.join(map(str, recording.operated))} follow the path by inverse kinematics. "
        f"The arm starts as with --home {pose}."
    )
    return design, movement, (*recording.remarks, remark)


def _posed(design: ArmDesign, joints: tuple[int, ...], pose: Array) -> ArmDesign:
    """With this home pose, in SI units, for these joints."""
    home, indices = np.array(design.home_deg, float), np.array(joints) - 1
    home[indices] = np.where(design.revolute[indices], np.degrees(pose), pose)
    return replace(design, home_deg=tuple(home))


def _built_in(task: MovementSettings, design: ArmDesign) -> Movement:
    arm = ArmDynamics(design, task.operated(), payload_kg=0)
    steps = round(task.period_s / PERIOD_S)
    if task.trajectory == "circle":
        return built_in.circle(arm, task.radius_m, task.normal, steps)
    if task.trajectory == "point-to-point":
        return built_in.point_to_point(arm, task.reach_m, steps)
    return built_in.eight_about(arm.home, design.first_eight_phase, task.amplitude_rad, steps)
