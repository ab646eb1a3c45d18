"""The plants of a task on an arm: one for each payload and force, with the spring if any."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np

from cosim.errors import CosimWarning
from cosim.protocols import Array, Plant
from experiments.tasks.arm.scales import nominal_arm, own_mass_kg
from experiments.tasks.arm.settings.shared import ArmSettings
from plant.arm.actuation import Actuation, Spring
from plant.arm.body import Aimed, Arm
from plant.arm.catalogue import ARMS
from plant.arm.design import ArmDesign
from plant.arm.dynamics import ArmDynamics
from plant.arm.forces import HandForce

_QUICK_LOAD_SHARE = 10  # of its own mass: beyond that, a built-in arm's motors count for little


class Bodies:
    """`usual` is the reference of the task's own movement, or of a typical one."""

    def __init__(
        self, task: ArmSettings, design: ArmDesign, unloaded: ArmDynamics, usual: Array
    ) -> None:
        self._task, self._design = task, design
        self.actuation = _actuation(task, design, unloaded, usual)
        self._arm = cache(self._build)

    def usual(self, payload_kg: float, force: HandForce) -> Arm:
        """Its spring, if it has one, pulls towards the usual movement."""
        return self._arm(payload_kg, force, None)

    def following(self, payload_kg: float, force: HandForce, reference: Array) -> Plant:
        if not self.actuation.spring:
            return self.usual(payload_kg, force)
        return Aimed(self._arm(payload_kg, force, reference.shape), reference)

    def _build(self, payload_kg: float, force: HandForce, shape: tuple[int, ...] | None) -> Arm:
        task, design, actuation = self._task, self._design, self.actuation
        if shape and (spring := actuation.spring):
            actuation = replace(actuation, spring=replace(spring, reference=np.zeros(shape)))
        geared = task.arm in ARMS and task.rotor_inertia_kgm2 is None
        quick = geared and payload_kg <= _QUICK_LOAD_SHARE * own_mass_kg(design)
        dynamics = ArmDynamics(design, task.operated(), payload_kg)
        return Arm(dynamics, task.step_ms, actuation, quick=quick, force=force)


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
