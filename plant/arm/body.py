"""An arm as a plant: torques in, joint states out."""

import numpy as np

from cosim.errors import InputError, IntegrationError
from cosim.protocols import Array
from cosim.shortcuts.in_place import InPlace, same_as
from cosim.timing import steps_per_period
from plant.arm.actuation import Actuation
from plant.arm.dynamics import ArmDynamics
from plant.arm.forces import HandForce
from plant.arm.integrator.hand_load import HandLoad
from plant.arm.integrator.midpoint import Midpoint
from plant.arm.integrator.radau import Radau
from plant.arm.toolbox import Bound

RUNAWAY = 20  # a command this many times the torque of the arm's weight has run away
_CHANGED = (
    "`dynamics.robot` was changed after this Arm was made, and an Arm cannot follow that. Make a "
    "new Arm after the change, or for another load, an ArmDynamics with that payload_kg."
)


class Arm:
    """An arm as a `cosim.Plant`: it holds a torque for 2 ms, and gives the joints' new state.

    Args:
        dynamics: The arm's equations of motion, with its operated joints and its payload.
        step_ms: The longest step of the integrator, which takes shorter ones where it must. It
            must divide 2 ms.
        actuation: A spring and a limit on the torque. By default there is neither.
        quick: Begin each trial with the midpoint rule, which suits arms with heavy motors. From a
            step that it cannot take accurately, the adaptive method does the rest of the trial.
            With a spring or a limit, the adaptive method does all of it.
        force: A force on the hand. By default there is none.
    """

    def __init__(
        self,
        dynamics: ArmDynamics,
        step_ms: float = 2.0,
        actuation: Actuation | None = None,
        *,
        quick: bool = False,
        force: HandForce | None = None,
    ) -> None:
        self.joints, self._dynamics = dynamics.joints, dynamics
        self._state, self._command = np.zeros((3, len(self.joints))), np.zeros(len(self.joints))
        self._load = HandLoad(dynamics, force) if force else None
        parts = steps_per_period("the arm's step_ms", step_ms)
        shared = parts, self._state, self._command, self._load
        self._adaptive = Radau(dynamics, actuation or Actuation(), *shared)
        self._first = Midpoint(dynamics, *shared) if quick and not actuation else self._adaptive
        self._bound = Bound(dynamics.robot)
        self._use(self._first)

    def reset(self, state: Array) -> None:
        """Take up a state, (3, joints): rad, rad/s and rad/s^2."""
        if self._bound.is_stale() or self._bound.differs_from(self._dynamics.robot):
            raise InputError(_CHANGED)
        self._state[:] = state
        if self._load:
            self._load.reset()
        self._use(self._first)

    def aim(self, reference: Array) -> None:
        """Have the spring pull towards another movement, which is as long as its own."""
        self._adaptive.spring_reference[:] = reference

    @same_as(lambda arm: InPlace(arm._command, (arm._move,), arm._state))
    def step(self, command: Array) -> Array:
        """Hold these torques (N m) for 2 ms. The state returned is valid until the next call."""
        self._command[...] = command
        self._move()
        return self._state

    def _move(self) -> None:
        if self._bound.is_stale():
            raise InputError(_CHANGED)
        if self._load:
            self._load.begin_step()
        while not self._advance():
            if self._integrator is self._adaptive:
                raise self._failure()
            self._use(self._adaptive)

    def _use(self, integrator: Midpoint | Radau) -> None:
        integrator.reset()
        self._integrator, self._advance = integrator, integrator.advance

    def _failure(self) -> IntegrationError:
        position, velocity, _ = self._state
        sizes = np.nan_to_num(np.abs(self._command), nan=np.inf)
        if sizes.max() > RUNAWAY * self._dynamics.weight_torque:
            joint, value = self.joints[sizes.argmax()], self._command[sizes.argmax()]
            return IntegrationError(
                joint.shown,
                float(value),
                f"the command for {joint.shown} reached {value:.3g} {joint.command_unit}, far "
                "beyond the arm's weight. If it comes from feedback, lower --kp and --kd or the PD "
                "controller's delay; if from a model, lower its learning rates.",
            )
        index = int(np.abs(velocity).argmax())
        joint, mass = self.joints[index], self._dynamics.mass_matrix(position)
        inertia = 1 / np.linalg.pinv(mass, rcond=0)[index, index]
        return IntegrationError(
            joint.shown,
            float(velocity[index]),
            f"{joint.shown} moves at {velocity[index]:.3g} {joint.unit}/s, and has an inertia of "
            f"only {inertia:.2g} {'kg m^2' if joint.unit == 'rad' else 'kg'} in this pose, which "
            "is too fast to follow. Give the motors' inertia with task.rotor_inertia_kgm2, hold "
            "the arm with --stiffness-hz, or allow more steps with a smaller task.step_ms.",
        )
