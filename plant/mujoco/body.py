"""An arm in MuJoCo as a plant: torques or muscle commands in, joint states out."""

import math

import numpy as np

from cosim.errors import IntegrationError
from cosim.protocols import Actuator, Array
from cosim.shortcuts.in_place import InPlace, same_as
from cosim.timing import PERIOD_S, steps_per_period
from plant.arm.conditions import Conditions
from plant.arm.dynamics import ArmDynamics
from plant.arm.forces import HandForce
from plant.mujoco.library import mj
from plant.mujoco.rig import Rig
from plant.mujoco.simulation import Simulation

_FIELD_SHARE, _MOST_PARTS = 0.2, 40  # of the hand's velocity, which a field may change in one step
# The integrator allows for a spring's damping even while the limit cuts it off.
_LIMITED_PARTS = 5


class MujocoArm:
    """It holds a command for 2 ms, and gives the joints' new state.

    MuJoCo changes the velocity first, and then moves the position at that velocity. So its
    positions are kept half a step ahead of the arm's, which makes that the leapfrog method.

    Attributes:
        actuators: Only if it has muscles. A trial begins with each as active as its first command.
    """

    def __init__(self, rig: Rig, conditions: Conditions, step_ms: float = 2.0) -> None:
        arm = ArmDynamics(conditions.design, conditions.joints, conditions.payload_kg)
        parts = max(
            steps_per_period("the arm's step_ms", step_ms), _parts_for(conditions.force, arm)
        )
        if conditions.actuation.spring and conditions.actuation.limit is not None:
            parts = max(parts, _LIMITED_PARTS)
        self.simulation = sim = Simulation(rig, conditions.payload_kg, conditions.actuation, parts)
        self.joints, self._spring = arm.joints, conditions.actuation.spring
        self._muscled = bool(rig.muscles)
        if rig.muscles:
            self.actuators = tuple(map(Actuator, rig.muscles))
        data, self._half = sim.data, sim.model.opt.timestep / 2
        self._qpos, self._qvel, self._ctrl = data.qpos, data.qvel, data.ctrl
        self._motors = data.ctrl[sim.motors[0] : sim.motors[-1] + 1]
        self._command = np.zeros(len(rig.muscles or self.joints))
        self._warnings, self._calm = data.warning.number, data.warning.number.tobytes()
        self._advance = _Pushed(sim, conditions.force).advance if conditions.force else None
        # MuJoCo's position, its velocity, and the velocity before, which give the state.
        self._raw, self._state = np.zeros((2, 3, len(self.joints)))
        self._rows = tuple(self._raw)
        rate = 1 / PERIOD_S
        self._to_state = np.array([[1, -self._half, 0], [0, 1, 0], [0, rate, -rate]]).dot

    def reset(self, state: Array) -> None:
        self.simulation.place(state[0] + self._half * state[1], state[1])
        self._raw[1], self._step = state[1], 0
        if spring := self._spring:
            # MuJoCo takes a spring's position in the middle of a step, and its velocity at the end.
            position, velocity, _ = (
                np.swapaxes(spring.reference[1:] + spring.reference[:-1], 0, 1) / 2
            )
            velocity = velocity + self._half * spring.reference[1:, 2]
            self._pull = position @ spring.stiffness.T + velocity @ spring.damping.T
            self._last = len(self._pull) - 1

    @same_as(lambda arm: InPlace(arm._command, (arm._move,), arm._state))
    def step(self, command: Array) -> Array:
        """The state returned is valid until the next call."""
        self._command[...] = command
        self._move()
        return self._state

    def _move(self) -> None:
        sim, step, command = self.simulation, self._step, self._command
        position, velocity, before = self._rows
        if self._spring:
            pull = self._pull[step if step < self._last else self._last]
            np.add(pull, 0 if self._muscled else command, self._motors)
        elif not self._muscled:
            self._motors[...] = command
        if self._muscled:
            self._ctrl[sim.muscles] = command
            if not step:
                self._begin_active(command)
        if self._advance:
            self._advance(step)
        else:
            mj.mj_step(sim.model, sim.data, sim.parts)
        if self._warnings.tobytes() != self._calm:
            raise self._failure()
        self._step, before[...] = step + 1, velocity
        self._qpos.take(sim.qpos, None, position, "clip")
        self._qvel.take(sim.dofs, None, velocity, "clip")
        self._to_state(self._raw, self._state)

    def _begin_active(self, command: Array) -> None:
        sim = self.simulation
        bounds = sim.model.actuator_ctrlrange[sim.muscles].T
        sim.data.act[sim.model.actuator_actadr[sim.muscle_ids]] = np.clip(command, *bounds)

    def _failure(self) -> IntegrationError:
        """MuJoCo goes on after a warning, with commands or contacts left out."""
        kind, velocity = int(self._warnings.argmax()), self._raw[1]
        text = mj.mju_warningText(kind, self.simulation.data.warning[kind].lastinfo)
        joint = self.joints[index := int(np.abs(velocity).argmax())]
        return IntegrationError(
            joint.shown,
            float(velocity[index]),
            f'MuJoCo says "{text.strip()}" The fastest joint was {joint.shown}, at '
            f"{velocity[index]:.3g} {joint.unit}/s. Lower any feedback gains, hold the arm with "
            "--stiffness-hz, or allow more steps with a smaller task.step_ms.",
        )


class _Pushed:
    """Steps with a force on the hand, taken at the velocity that is expected in mid-step."""

    def __init__(self, sim: Simulation, force: HandForce) -> None:
        turn, self._sim, self._push_steps = sim.rig.turn, sim, force.push_steps
        self._by_velocity = turn.T @ force.by_velocity @ turn
        self._constant, self._push = np.array([force.constant_n, force.push_n]) @ turn
        self._jacobian, self._before = np.zeros((3, sim.model.nv)), np.zeros(3)
        self._qvel, self._applied = sim.data.qvel, sim.data.qfrc_applied

    def advance(self, step: int) -> None:
        model, data, jacobian = self._sim.model, self._sim.data, self._jacobian
        steady = self._constant + self._push if step in self._push_steps else self._constant
        for part in range(self._sim.parts):
            mj.mj_step1(model, data)
            mj.mj_jacBody(model, data, jacobian, None, self._sim.load)
            now = self._by_velocity.dot(jacobian.dot(self._qvel))
            force = 1.5 * now - 0.5 * self._before if step or part else now
            (force + steady).dot(jacobian, self._applied)
            self._before = now
            mj.mj_step2(model, data)


def _parts_for(force: HandForce, arm: ArmDynamics) -> int:
    """A field is not integrated implicitly, so a strong one on a light hand needs short steps."""
    if not force.by_velocity.any():
        return 1
    jacobian = arm.jacobians(arm.home[None])[0]
    mobility = jacobian @ np.linalg.solve(arm.mass_matrix(arm.home), jacobian.T)
    rate = np.abs(np.linalg.eigvals(mobility @ force.by_velocity)).max()
    return int(np.clip(math.ceil(rate * PERIOD_S / _FIELD_SHARE), 1, _MOST_PARTS))
