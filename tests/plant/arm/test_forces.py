"""Forces on the hand, against a tight solver on Pinocchio's dynamics and Jacobian."""

import numpy as np
import pinocchio
import pytest
from scipy.integrate import solve_ivp

from cosim import PERIOD_S
from experiments import ArmTask, Experiment, run
from network import NoCerebellum
from plant import Arm, ArmDynamics
from plant.arm.forces import HandForce

LINK = """<link name="l{0}"><inertial><origin xyz="0.1 0 0.02"/><mass value="3"/>
<inertia ixx="0.4" iyy="0.5" izz="0.6" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="j{0}" type="{1}"><parent link="{2}"/><child link="l{0}"/>
<origin xyz="{3}" rpy="0.2 0 0.3"/><axis xyz="{4}"/>
<limit lower="-3" upper="3" effort="500" velocity="1"/></joint>"""
URDF = f"""<robot name="r"><link name="base"/>
{LINK.format(1, "revolute", "base", "0 0 0.3", "0 0 1")}
{LINK.format(2, "revolute", "l1", "0.3 0 0", "0 1 0")}
{LINK.format(3, "prismatic", "l2", "0.2 0.1 0", "1 0 0")}
<link name="tool"/><joint name="end" type="fixed"><parent link="l3"/><child link="tool"/>
<origin xyz="0.1 0 0.05"/></joint></robot>"""
AXIS, STEPS = np.array([2, -1, 2]) / 3, 60
SETTINGS = {
    "curl_ns_m": 20, "curl_axis": (2, -1, 2), "viscosity_ns_m": 5, "force_n": (1, -2, 3),
    "push_n": (0, 6, -4), "push_at_ms": 40, "push_ms": 30,
}  # fmt: skip
FORCE = HandForce(tuple(20 * AXIS), 5, (1, -2, 3), (0, 6, -4), range(20, 35))


@pytest.fixture(scope="module")
def urdf(tmp_path_factory):
    path = tmp_path_factory.mktemp("forces") / "arm.urdf"
    path.write_text(URDF)
    return path


def true_positions(urdf, state, commands):
    model = pinocchio.buildModelFromUrdf(str(urdf))
    data, tool = model.createData(), model.getFrameId("tool")

    def change(_, y, command, pushed):
        q, v = y[:3], y[3:]
        world = pinocchio.LOCAL_WORLD_ALIGNED
        jacobian = pinocchio.computeFrameJacobian(model, data, q, tool, world)[:3]
        hand = jacobian @ v
        force = 20 * np.cross(AXIS, hand) - 5 * hand + (1, -2, 3) + pushed * np.array((0, 6, -4))
        return np.concatenate((v, pinocchio.aba(model, data, q, v, command + jacobian.T @ force)))

    states = [np.ravel(state[:2])]
    for step, command in enumerate(commands):
        given = {"args": (command, 40 <= 2 * step < 70), "rtol": 1e-11, "atol": 1e-11}
        states.append(solve_ivp(change, (0, PERIOD_S), states[-1], **given).y[:, -1])
    return np.array(states)[1:, :3]


@pytest.mark.parametrize(("quick", "tolerance"), [(False, 1e-9), (True, 2e-6)])
@pytest.mark.parametrize("joints", [(1, 2, 3), (3, 1, 2)])
def test_both_integrators_move_the_arm_as_the_force_truly_does(urdf, joints, quick, tolerance):
    dynamics, order = ArmDynamics(ArmTask(arm=urdf).design(), joints), np.array(joints) - 1
    state = np.array([[0.3, -0.4, 0.1], [0.8, -0.6, 0.3], [0, 0, 0]])
    command = dynamics.torques(*state[:, None, order])[0]
    exact = true_positions(urdf, state, [command[order.argsort()]] * STEPS)[:, order]
    arm = Arm(dynamics, quick=quick, force=FORCE)
    for _ in range(2):  # the push comes in each trial
        arm.reset(state[:, order])
        moved = [arm.step(command)[0].copy() for _ in range(STEPS)]
        np.testing.assert_allclose(moved, exact, atol=tolerance, rtol=0)
    assert (arm._integrator is not arm._adaptive) == quick


def test_the_settings_give_that_force_to_the_run_and_to_its_baseline(urdf):
    task = ArmTask(arm=urdf, payload_kg=0, period_s=0.12, amplitude_rad=0.01, **SETTINGS)
    trial = task.build().task.sessions[0].trial
    exact = true_positions(urdf, trial.reference[0], trial.feedforward)
    results = run(Experiment(task=task, model=NoCerebellum(), trials=1))
    assert np.abs(exact - trial.reference[1:, 0]).max() > 1e-3
    for moved in (results["position"][0], results["baseline_position"]):
        np.testing.assert_allclose(moved, exact, atol=1e-7, rtol=0)
