"""An arm's dynamics and kinematics from roboticstoolbox, for the joints that are operated."""

import struct
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

import numpy as np
from roboticstoolbox import DHLink, DHRobot, PrismaticDH, RevoluteDH
from roboticstoolbox.robot.frne import frne

from cosim.errors import InputError
from cosim.protocols import Array, Joint
from plant.arm.design import ArmDesign, Drive, Link

FRICTION_SPEED_RAD_S = 0.02  # Coulomb friction is Tc tanh(velocity / this)
_NO_DRIVE = Drive(0, 0, 0, 0, 0, 0)
_UNITS = {True: ("rad", "N m"), False: ("m", "N")}  # by whether the joint turns


def _toolbox_link(link: Link, drive: Drive) -> DHLink:
    # G = 1 puts the drive's values on the joint side. The toolbox's Coulomb friction jumps at zero
    # speed, so it is left out, and `torques` adds a smooth one.
    shared = {
        "a": link.a_m, "alpha": np.radians(link.alpha_deg), "m": link.mass_kg, "r": link.centre_m,
        "I": [*link.moments_kgm2, *link.products_kgm2], "Jm": drive.inertia_kgm2,
        "B": drive.viscous_nms, "G": 1,
    }  # fmt: skip
    if link.joint == "prismatic":
        return PrismaticDH(theta=np.radians(link.theta_deg), offset=link.d_m, **shared)
    return RevoluteDH(d=link.d_m, offset=np.radians(link.theta_deg), **shared)


class ArmDynamics:
    """`joints` count from 1; the others stay rigid at the home pose."""

    def __init__(self, design: ArmDesign, joints: Sequence[int], payload_kg: float) -> None:
        moving = [index for index, link in enumerate(design.links) if link.joint != "fixed"]
        drive_of = dict(zip(moving, design.drives, strict=True))
        links = [
            _toolbox_link(link, drive_of.get(n, _NO_DRIVE)) for n, link in enumerate(design.links)
        ]
        self.robot = DHRobot(links, base=design.base)
        self.hand: Array = design.tip @ [*design.payload_point_m, 1.0]  # in the last link's frame
        self.robot.payload(payload_kg, self.hand[:3])
        self._ends = [np.array([*link.end_m, 1.0]) for link in design.links]

        operated = [joint - 1 for joint in joints]
        drives = [design.drives[index] for index in operated]
        home, to_links = design.in_si(design.home_deg), np.eye(len(links))[moving]
        self.selection: Array = to_links[operated]  # operated joints' values -> all links'
        self.home: Array = home[operated]
        self.rigid_pose: Array = home @ to_links - self.home @ self.selection
        self.revolute: Array = design.revolute[operated]
        self.coulomb_nm: Array = np.array([drive.coulomb_nm for drive in drives], dtype=float)
        self.viscous_nms: Array = np.array([drive.viscous_nms for drive in drives], dtype=float)
        self.joints = tuple(
            Joint(
                f"joint_{joint}",
                *_UNITS[bool(turns)],
                lower,
                upper,
                drive.rated_nm,
                design.moving[joint - 1].joint_name,
            )
            for joint, drive, turns, (lower, upper) in zip(
                joints, drives, self.revolute, design.ranges.T[operated].tolist(), strict=True
            )
        )
        self._to_first_joint, self._from_hand_to_base = self._fold_rigid_links()
        self._check_mass([design.moving[index].name for index in operated])

    def _fold_rigid_links(self) -> tuple[Array, list[tuple[Array, int]]]:
        """The transform up to the first operated joint, and the one after each, last first."""
        fixed, after = np.eye(4), []
        for link, column, rest in zip(
            self.robot.links[::-1], self.selection.T[::-1], self.rigid_pose[::-1], strict=True
        ):
            fixed = link.A(rest).A @ fixed
            if column.any():
                after.append((fixed, int(column.argmax())))
                fixed = np.eye(4)
        return self.robot.base.A @ fixed, after

    @cached_property
    def weight_torque(self) -> float:
        """A bound on what gravity asks of any joint: all the mass, at the arm's whole length."""
        length = np.linalg.norm(np.diff(self.skeleton(self.home[None])[0], axis=0), axis=1).sum()
        return float(9.81 * sum(link.m for link in self.robot.links) * max(length, 1.0))

    def _check_mass(self, names: Sequence[str]) -> None:
        mass = self.mass_matrix(self.home)
        if (diagonal := np.diag(mass)).min() > 1e-12 * diagonal.max() > 0:
            values, vectors = np.linalg.eigh(mass / np.sqrt(np.outer(diagonal, diagonal)))
            if values[0] > 1e-9:
                return
            culprit = int(np.flatnonzero(np.abs(vectors[:, 0]) > 0.1)[-1])
        else:
            culprit = int(diagonal.argmin())
        raise InputError(
            f"The arm's mass matrix is singular at the link {names[culprit]!r}: its joint can move "
            "without moving any inertia. Give the link its inertia, give its motor's with "
            "task.rotor_inertia_kgm2, or leave the joint out."
        )

    def torques(self, position: Array, velocity: Array, acceleration: Array) -> Array:
        """Inverse dynamics by recursive Newton-Euler, drives included. All are (rows, joints)."""
        everywhere = self.robot.rne(
            self._pose(position), velocity @ self.selection, acceleration @ self.selection
        )
        friction = self.coulomb_nm * np.tanh(velocity / FRICTION_SPEED_RAD_S)
        return np.asarray(everywhere @ self.selection.T + friction)

    def mass_matrix(self, position: Array) -> Array:
        """Of the operated joints, drives included."""
        poses = np.tile(self._pose(position), (len(self.selection), 1))
        rows = self.bind_rne(poses, 0 * self.selection, self.selection, gravity=False)()[0]
        return np.asarray(np.reshape(rows, self.selection.shape) @ self.selection.T)

    def hand_path(self, position: Array) -> Array:
        """Where the payload point is, (rows, 3) in metres, for (rows, joints) positions."""
        point = self.hand[:, None]
        for fixed, joint in self._from_hand_to_base:
            x, y, z, one = fixed @ point
            q = position[:, joint]
            point = np.empty((4, len(position)))
            if self.revolute[joint]:
                cosine, sine = np.cos(q), np.sin(q)
                point[0], point[1], point[2] = cosine * x - sine * y, sine * x + cosine * y, z
            else:
                point[0], point[1], point[2] = x, y, z + q
            point[3] = one
        return np.asarray((self._to_first_joint[:3] @ point).T)

    def skeleton(self, position: Array) -> Array:
        """The base, each link's end and the payload point, (rows, points, 3) in metres."""
        frame = np.tile(self.robot.base.A, (len(position), 1, 1))
        points = [frame[:, :3, 3]]
        for link, end, q in zip(self.robot.links, self._ends, self._pose(position).T, strict=True):
            move = np.tile(np.eye(4), (len(q), 1, 1))  # for all rows at once, unlike `fkine`
            if link.isrevolute:
                move[:, 0, 0] = move[:, 1, 1] = np.cos(q)
                move[:, 1, 0], move[:, 0, 1] = np.sin(q), -np.sin(q)
            else:
                move[:, 2, 3] = q
            frame = frame @ move @ link.A(0).A
            points.append((frame @ end)[:, :3])
        return np.stack([*points, (frame @ self.hand)[:, :3]], axis=1)

    def bind_torques(
        self, states: Iterable[Array], into: Array, gravity: bool = True
    ) -> tuple[Callable[[], tuple[list[float], list[float]]], Callable[..., None]]:
        """`bind_rne`, and what stores its torques several times as fast as assigning them would."""
        position, velocity, acceleration = states
        store = partial(struct.Struct(f"{into.size}d").pack_into, into.data, 0)
        return self.bind_rne(position, velocity, acceleration, gravity), store

    def bind_rne(
        self, position: Array, velocity: Array, acceleration: Array, gravity: bool = True
    ) -> Callable[[], tuple[list[float], list[float]]]:
        """Tie the toolbox's compiled Newton-Euler to three C-ordered (rows, all joints) arrays.

        The call returns the flattened torques first. It skips `DHRobot.rne`'s argument checks,
        which cost several times the calculation.
        """
        self.robot.rne(position, velocity, acceleration)  # makes the compiled model
        pull = np.array(self.robot.gravity, dtype=float) * gravity
        base, wrench = np.ascontiguousarray(self.robot.base.R), np.zeros(6)
        arrays = (position, velocity, acceleration, pull, base, wrench)
        return partial(frne, self.robot._frne, *(array.data for array in arrays))

    def _pose(self, position: Array) -> Array:
        return self.rigid_pose + position @ self.selection
