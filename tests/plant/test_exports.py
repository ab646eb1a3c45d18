"""An arm of one's own, from the names that `plant` exports."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from spatialmath import SE3

from cosim import CosimWarning, InputError
from plant import ARMS, Arm, ArmDesign, ArmDynamics, Drive, Link, load_urdf

DESK_ARM = Path(__file__).parents[2] / "examples/desk_arm.urdf"
ROD = Link(0, 0.3, 0, mass_kg=1, centre_m=(-0.15, 0, 0), moments_kgm2=(0, 0.0075, 0.0075))
PENDULUM = ArmDesign((ROD,), (Drive(),), home_deg=(0,), base=SE3.Rx(90, "deg").A)


@pytest.mark.parametrize("load_kg", [0, 2])
def test_a_level_rod_starts_to_fall_as_the_closed_form_says(load_kg):
    arm = Arm(ArmDynamics(PENDULUM, payload_kg=load_kg))
    arm.reset(np.zeros((3, 1)))
    expected = -9.81 * (0.15 + 0.3 * load_kg) / (0.3**2 / 3 + 0.3**2 * load_kg)
    assert arm.step(np.zeros(1))[2, 0] == pytest.approx(expected, rel=1e-6)


def test_a_first_prismatic_joint_carries_the_part_of_the_weight_along_its_axis():
    slider = Link(0.1, 0.2, 50, 2, (0, 0, 0), (0.1, 0.1, 0.1), theta_deg=20, joint="prismatic")
    design = ArmDesign((slider,), (Drive(),), home_deg=(0,), base=SE3.Rx(60, "deg").A)
    force = ArmDynamics(design).torques(np.array([[0.3]]), np.ones((1, 1)), np.array([[4.0]]))
    assert force.item() == pytest.approx(2 * (4 + 9.81 / 2))


def test_the_usual_joints_are_operated_by_default():
    names = [joint.name for joint in ArmDynamics(ARMS["lwr"]).joints]
    assert names == ["joint_1", "joint_2", "joint_5"]


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"links": ()}, {}, "0 moving joints"),
        ({"drives": ()}, {}, "drives has a length of 0"),
        ({"home_deg": (0, 0)}, {}, "home_deg has a length of 2"),
        ({"home_deg": (np.nan,)}, {}, "must be finite"),
        ({"links": (ROD._replace(joint="slider"),)}, {}, "Link 1 .* choose revolute"),
        ({"links": (ROD._replace(mass_kg=-1),)}, {}, "negative mass"),
        ({"links": (ROD._replace(a_m=np.inf),)}, {}, "not finite"),
        ({"links": (ROD._replace(centre_m=0.1),)}, {}, "three numbers"),
        ({"links": (ROD._replace(mass_kg=0),)}, {}, "no mass"),
        ({"links": (Link(0, 0, 0, 1, (0, 0, 0), (0, 0, 0)),)}, {}, "singular .*link_1"),
        ({"tip": SE3.Tz(0.1)}, {}, "tip must be a 4 x 4 array"),
        ({"drives": (Drive(viscous_nms=-1),)}, {}, "Drive 1"),
        ({}, {"joints": [0]}, "from 1 to 1"),
        ({}, {"joints": [1, 1]}, "each once"),
        ({}, {"joints": []}, "Cannot operate"),
        ({}, {"payload_kg": -1}, "payload_kg"),
    ],
)
def test_numbers_that_make_no_arm_are_refused_by_name(changes, arguments, message):
    with pytest.raises(InputError, match=message):
        ArmDynamics(replace(PENDULUM, **changes), **arguments)


def test_a_urdf_is_read_by_its_path_and_its_doubts_are_told(tmp_path):
    assert len(load_urdf(str(DESK_ARM)).drives) > 1
    (file := tmp_path / "point.urdf").write_text(
        '<robot name="r"><link name="a"/><link name="b"><inertial><origin xyz="0 1 0"/>'
        '<mass value="2"/></inertial></link><joint name="j" type="continuous">'
        '<parent link="a"/><child link="b"/></joint></robot>'
    )
    with pytest.warns(CosimWarning, match="point mass"):
        design = load_urdf(file, tip="b")
    assert ArmDynamics(design).mass_matrix(np.zeros(1)).item() == pytest.approx(2)
    with pytest.raises(InputError, match=r"absent\.urdf"):
        load_urdf(tmp_path / "absent.urdf")


def test_importing_the_packages_loads_no_simulator():
    heavy = "{'roboticstoolbox', 'spatialmath', 'scipy', 'nest', 'pyNN', 'unittest.mock'}"
    code = f"import sys, network, plant; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
