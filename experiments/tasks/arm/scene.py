"""Builds the feed-forward torque, the scales and the plants for a movement of the arm."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from cosim.errors import CosimWarning
from cosim.protocols import Array
from cosim.sensing import Sensing
from cosim.timing import PERIOD_S, periods_in
from experiments.tasks.arm import NO_ROTORS
from experiments.tasks.arm.movements import Movement
from experiments.tasks.arm.scales import nominal_arm, own_mass_kg, scales_for
from experiments.tasks.arm.settings.shared import ArmSettings
from experiments.tasks.base import Scene
from experiments.tasks.self_paced import Repetition
from plant.arm.actuation import Actuation, Spring
from plant.arm.body import Arm
from plant.arm.catalogue import ARMS
from plant.arm.design import ArmDesign
from plant.arm.dynamics import ArmDynamics

_QUICK_LOAD_SHARE = 10  # of its own mass: beyond that, a built-in arm's motors count for little


def build_scene(
    task: ArmSettings, design: ArmDesign, movement: Movement, remarks: tuple[str, ...]
) -> Scene:
    """`design` has the movement's home pose, and `remarks` say how the movement was read."""
    for text in design.warnings:
        warnings.warn(text, CosimWarning, stacklevel=1)
    joints = task.operated()
    unloaded = ArmDynamics(design, joints, payload_kg=0)
    position, velocity, _ = movement.at(np.arange(movement.steps + 1.0) * PERIOD_S)
    # A torque is held for a step, so it is worked out for the middle, or the arm would drift.
    feedforward = unloaded.torques(*movement.at(np.arange(0.5, movement.steps) * PERIOD_S))
    scales = scales_for(task, design, unloaded, movement)
    repetition = Repetition(
        position,
        velocity,
        feedforward,
        delay_steps=task.delay_steps,
        error_scale=scales.error,
        correction_scale=scales.output,
        error_mix=scales.error_mix,
        sessions=task.sessions,
    )
    repetition.wiring = replace(repetition.wiring, mixing=scales.mixing)
    actuation = _actuation(task, design, unloaded, repetition.sessions[0].trial.reference)
    geared = task.arm in ARMS and task.rotor_inertia_kgm2 is None

    @cache
    def carrying(payload_kg: float) -> Arm:
        quick = geared and payload_kg <= _QUICK_LOAD_SHARE * own_mass_kg(design)
        return Arm(ArmDynamics(design, joints, payload_kg), task.step_ms, actuation, quick=quick)

    others = {
        s.name: carrying(s.payload_kg) for s in task.sessions or () if s.payload_kg is not None
    }
    return Scene(
        repetition,
        carrying(task.payload_kg),
        unloaded.hand_path,
        others,
        unloaded.skeleton,
        _sensing(task, len(joints)),
        applied=actuation.applied if actuation else None,
        remarks=(*_about_urdf(task, design, unloaded), *remarks),
    )


def _about_urdf(task: ArmSettings, design: ArmDesign, arm: ArmDynamics) -> tuple[str, ...]:
    if task.arm in ARMS:
        return ()

    def listed(values: Iterable[float], digits: int) -> str:
        return ", ".join(f"{round(value, digits):zg}" for value in values)

    point = design.payload_point_m
    place = f"at ({listed(point, 4)}) m in the frame" if any(point) else "at the origin"
    return (
        *design.remarks,
        *[NO_ROTORS] * (not any(drive.inertia_kgm2 for drive in design.drives)),
        f"The load sits {place} of the link {design.tip_name!r}. At home that is at "
        f"({listed(arm.hand_path(arm.home[None])[0], 3)}) m; --payload-point moves it.",
        f"The home pose is {listed(design.home_deg, 3)} degrees"
        f"{' or metres' * (not design.revolute.all())}.",
    )


def _actuation(
    task: ArmSettings, design: ArmDesign, unloaded: ArmDynamics, wanted: Array
) -> Actuation:
    """The task's payload has no part in it."""
    spring = limit = None
    if task.stiffness_hz:
        mass = nominal_arm(task, design).mass_matrix(unloaded.home)
        spring = Spring.critically_damped(mass, task.stiffness_hz, wanted)
    if task.clip_torque:
        limit = np.array([joint.rated_command for joint in unloaded.joints], dtype=float)
        if unrated := [joint.shown for joint in unloaded.joints if np.isinf(joint.rated_command)]:
            text = f"The arm has no rating for {', '.join(unrated)}, so nothing is clipped there."
            warnings.warn(text, CosimWarning, stacklevel=1)
    return Actuation(spring, limit)


def _sensing(task: ArmSettings, joints: int) -> Sensing | None:
    gains = np.array([np.broadcast_to(each, joints) for each in (task.kp_nm_rad, task.kd_nms_rad)])
    noise = np.pad(np.array(task.sensor_noise, dtype=float), (0, 3 - len(task.sensor_noise)))
    delay_steps = periods_in("the PD controller's delay", task.pd_delay_ms)
    return Sensing(gains, noise, delay_steps) if gains.any() or noise.any() else None
