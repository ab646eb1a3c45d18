"""The built-in arms, as plain numbers. docs/arms.md gives their sources."""

from dataclasses import dataclass
from typing import NamedTuple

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


class Drive(NamedTuple):
    """A motor and gear, as seen from the joint."""

    inertia_kgm2: float
    viscous_nms: float
    coulomb_nm: float
    range_deg: float
    rated_nm: float


@dataclass(frozen=True)
class ArmDesign:
    links: tuple[Link, ...]
    drives: tuple[Drive, ...]
    home_deg: tuple[float, ...]
    payload_point_m: Vector  # in the last link's frame
    usual_joints: tuple[int, ...]
    first_eight_phase: int  # of the first operated joint on the eight, in eighths of a turn


_LWR_DRIVES = (
    Drive(10.637, 0.32, 16, 170, 176),
    Drive(10.637, 0.272, 16, 120, 176),
    Drive(9.257, 0.266, 16, 170, 100),
    Drive(9.257, 0.266, 16, 120, 100),
    Drive(3.616, 0.166, 5, 170, 100),
    Drive(2.0, 0.1, 3, 120, 38),
    Drive(2.0, 0.1, 3, 170, 38),
)

_LWR = ArmDesign(
    links=(
        Link(0.3105, 0, 90, 2.7, (0, -0.0705, 0.06), (0.01845, 0.00405, 0.01602)),
        Link(0, 0, -90, 2.7, (0, 0.06, 0.07), (0.01845, 0.01602, 0.00405)),
        Link(0.4, 0, -90, 2.7, (0, 0.07, 0.06), (0.01845, 0.00405, 0.01602)),
        Link(0, 0, 90, 2.7, (0, -0.06, 0.07), (0.01845, 0.01602, 0.00405)),
        Link(0.39, 0, 90, 1.7, (0, -0.066, 0), (0.010753, 0.00255, 0.009223)),
        Link(0, 0, -90, 1.1, (0, 0, 0.0625), (0.002865, 0.002865, 0.002865)),
        Link(0.078, 0, 0, 0.25, (0, 0, 0), (0.000417, 0.000417, 0.000417)),
    ),
    drives=_LWR_DRIVES,
    home_deg=(0, -60, 0, 45, 90, -90, 0),
    payload_point_m=(0, 0, 0.1),
    usual_joints=(1, 2, 5),
    first_eight_phase=1,
)

_REDUCED_LINKS = (
    Link(0.31, 0, 90, 2.7082, (0, 0.01698, -0.05913),
         (0.0216417, 0.021481, 0.0049639), (0, -0.0022034, 0)),
    Link(0, 0.4, 0, 5.2474, (0, 0.107644, -0.05211),
         (0.0244442, 0.0052508, 0.0239951), (0, 0.0036944, 0)),
    Link(0, 0.39, 0, 3.8081, (0, -0.008972, -0.10989),
         (0.0213026, 0.0210353, 0.004697), (0, 0.0022204, 0)),
)  # fmt: skip

_LWR_REDUCED = ArmDesign(
    links=_REDUCED_LINKS,
    drives=_LWR_DRIVES[:3],
    home_deg=(0, 0, 0),
    payload_point_m=_REDUCED_LINKS[2].centre_m,
    usual_joints=(1, 2, 3),
    first_eight_phase=0,
)

ARMS = {"lwr": _LWR, "lwr-reduced": _LWR_REDUCED}
