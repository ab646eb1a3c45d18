"""An arm as plain numbers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from cosim.protocols import Array

MAX_JOINTS = 32

Vector = tuple[float, float, float]


class Link(NamedTuple):
    """Standard Denavit-Hartenberg geometry, and inertia about the centre of mass."""

    d_m: float
    a_m: float
    alpha_deg: float
    mass_kg: float
    centre_m: Vector
    moments_kgm2: Vector  # Ixx, Iyy, Izz
    products_kgm2: Vector = (0.0, 0.0, 0.0)  # Ixy, Iyz, Ixz
    theta_deg: float = 0.0
    # A fixed link has no drive. It only leads on to the next joint's axis.
    joint: Literal["revolute", "prismatic", "fixed"] = "revolute"
    end_m: Vector = (0.0, 0.0, 0.0)  # where a drawing of it ends
    name: str = ""
    joint_name: str = ""


class Drive(NamedTuple):
    """A motor and gear, as seen from the joint. A prismatic joint has metres and newtons."""

    inertia_kgm2: float
    viscous_nms: float
    coulomb_nm: float
    lower_deg: float
    upper_deg: float
    rated_nm: float


@dataclass(frozen=True, eq=False)
class ArmDesign:
    links: tuple[Link, ...]
    drives: tuple[Drive, ...]  # these two have one entry for each joint
    home_deg: tuple[float, ...]
    payload_point_m: Vector  # in the tip's frame
    usual_joints: tuple[int, ...]
    first_eight_phase: int = 1  # of the first operated joint on the eight, in eighths of a turn
    base: Array = field(default_factory=lambda: np.eye(4))  # in the world, where z is up
    tip: Array = field(default_factory=lambda: np.eye(4))  # in the last link's frame
    warnings: tuple[str, ...] = ()
    tip_name: str = ""  # the link at which the arm ends
    remarks: tuple[str, ...] = ()  # sentences for a run to print: what was chosen, and why

    @property
    def moving(self) -> list[Link]:
        return [link for link in self.links if link.joint != "fixed"]

    @property
    def revolute(self) -> Array:
        return np.array([link.joint == "revolute" for link in self.moving])

    def in_si(self, degrees: object) -> Array:
        """One value for each joint, of which those of prismatic joints are metres already."""
        values = np.array(degrees, dtype=float)
        return np.where(self.revolute, np.radians(values), values)

    @property
    def ranges(self) -> Array:
        """(2, joints), in SI units."""
        return self.in_si(np.transpose([(d.lower_deg, d.upper_deg) for d in self.drives]))


def link_transform(theta: float, d: float, a: float, alpha: float) -> Array:
    """From a Denavit-Hartenberg link's frame to the one before it."""
    ct, st, ca, sa = np.cos(theta), np.sin(theta), np.cos(alpha), np.sin(alpha)
    return np.array(
        [
            [ct, -st * ca, st * sa, a * ct],
            [st, ct * ca, -ct * sa, a * st],
            [0, sa, ca, d],
            [0, 0, 0, 1],
        ]
    )
