"""Builds the arm task's movement, feed-forward torque and plants."""

import warnings
from functools import cache

import numpy as np

from cosim.errors import CosimWarning
from cosim.protocols import Array
from cosim.sensing import Sensing
from cosim.timing import PERIOD_S
from experiments.tasks.arm import ArmTask
from experiments.tasks.arm_movement import plan
from experiments.tasks.base import Repetition, Scene
from experiments.trajectories import Movement
from plant.arm import Arm
from plant.design import ArmDesign
from plant.dynamics import ArmDynamics

_TOLERATED = 1.2  # times the large acceleration; the built-in arms stay under it


def build_scene(task: ArmTask) -> Scene:
    for text in task.design().warnings:
        warnings.warn(text, CosimWarning, stacklevel=1)
    design, movement, remarks = plan(task)
    joints = task.operated()
    unloaded = ArmDynamics(design, joints, payload_kg=0)
    position, velocity, _ = movement.at(np.arange(movement.steps + 1.0) * PERIOD_S)
    # A torque is held for a step, so it is worked out for the middle, or the arm would drift.
    feedforward = unloaded.torques(*movement.at(np.arange(0.5, movement.steps) * PERIOD_S))
    large_error, large_correction = _scales(task, design, unloaded, movement)
    repetition = Repetition(
        position,
        velocity,
        feedforward,
        delay_steps=task.delay_steps,
        error_scale=large_error,
        correction_scale=large_correction,
        error_mix=(1.0, task.velocity_lead_s, task.acceleration_lead_s2),
        sessions=task.sessions,
    )
    carrying = cache(lambda kg: Arm(ArmDynamics(design, joints, kg), task.step_ms))
    others = {
        s.name: carrying(s.payload_kg) for s in task.sessions or () if s.payload_kg is not None
    }
    plant, sensing = carrying(task.payload_kg), _sensing(task, len(joints))
    return Scene(
        repetition, plant, unloaded.hand_path, others, unloaded.skeleton, sensing, remarks=remarks
    )


def _scales(
    task: ArmTask, design: ArmDesign, unloaded: ArmDynamics, movement: Movement
) -> tuple[Array, Array]:
    """Each joint's large error and large correction. The task's payload has no part in them."""
    typical_kg = task.typical_load_share * sum(link.mass_kg for link in design.links)
    typical = ArmDynamics(design, task.operated(), typical_kg)
    states = movement.at(np.linspace(0, movement.steps * PERIOD_S, min(movement.steps, 1000)))
    to_carry = np.abs(typical.torques(*states) - unloaded.torques(*states)).max(axis=0)
    to_move = task.large_correction_rad_s2 * np.diag(unloaded.mass_matrix(unloaded.home))
    correction = np.minimum(
        np.maximum(to_carry, to_move), [j.rated_command for j in unloaded.joints]
    )

    # Strong corrections shake a light joint more, and that noise must not count as a large error.
    shaking = np.linalg.norm(np.linalg.inv(typical.mass_matrix(typical.home)) * correction, axis=1)
    tolerated = _TOLERATED * task.large_correction_rad_s2
    return task.large_error_rad * np.maximum(1, shaking / tolerated), correction


def _sensing(task: ArmTask, joints: int) -> Sensing | None:
    gains = np.array([np.broadcast_to(each, joints) for each in (task.kp_nm_rad, task.kd_nms_rad)])
    noise = np.pad(np.array(task.sensor_noise, dtype=float), (0, 3 - len(task.sensor_noise)))
    return Sensing(gains, noise) if gains.any() or noise.any() else None
