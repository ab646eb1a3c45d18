"""Joint paths for paths of the hand, by the toolbox's inverse kinematics."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from roboticstoolbox import ETS
from spatialmath.base import transl

from cosim.errors import InputError
from cosim.protocols import Array
from plant.arm.dynamics import ArmDynamics
from plant.arm.toolbox import unwrapped

TOLERANCE_M = 1e-6
_LARGEST_JUMP = 0.3  # rad, between neighbouring points
_APPROACH_POINTS, _SEARCHES, _POSES_TRIED = 200, 40, 6


class OutOfReach(InputError):
    """The hand cannot follow its path as far as the point with this `index`."""

    index = 0


def joint_path(
    arm: ArmDynamics, hand_m: Array, start: Array | None = None, tolerance_m: float = TOLERANCE_M
) -> Array:
    """(points, joints), for closely spaced hand positions. The hand may turn.

    The path goes on from the pose `start`, which is by default the home pose.
    """
    chain = _operated_chain(arm)
    path = [arm.home if start is None else start]
    for index, point in enumerate(hand_m):
        found, miss = _solve(arm, chain, point, path[-1], damping=1e-6)
        if not (miss < tolerance_m and np.abs(found - path[-1]).max() < _LARGEST_JUMP):
            error = OutOfReach(
                f"The operated joints cannot bring the hand smoothly to {np.round(point, 3)} m. "
                "Make the movement smaller, operate more joints, or bend the arm with --home."
            )
            error.index = index
            raise error
        path.append(found)
    return np.array(path[1:])


def start_poses(arm: ArmDynamics, point_m: Array, tolerance_m: float) -> Iterator[Array]:
    """Poses that have the hand at a point; there are none if it is out of reach.

    The first is where a straight line from home ends. The others come from a seeded search: those
    within the joints' ranges first, and of those the nearest to home.
    """
    line = np.linspace(arm.hand_path(arm.home[None])[0], point_m, _APPROACH_POINTS)
    with suppress(OutOfReach):
        yield joint_path(arm, line, tolerance_m=tolerance_m)[-1]
    chain, random = _operated_chain(arm), np.random.default_rng(0)
    lower, upper = np.transpose([(joint.lower, joint.upper) for joint in arm.joints])
    low, high = np.clip([arm.home - np.pi, arm.home + np.pi], lower, upper)
    poses: list[Array] = []
    for guess in random.uniform(low, high, (_SEARCHES, len(low))):
        rough, _ = _solve(arm, chain, point_m, guess, damping=1e-2)
        pose, miss = _solve(arm, chain, point_m, rough, damping=1e-6)
        pose = unwrapped(pose, (low + high) / 2, arm.revolute)
        if miss < tolerance_m and not any(np.allclose(pose, each, atol=1e-3) for each in poses):
            poses.append(pose)
    poses.sort(key=lambda q: (((q < lower) | (q > upper)).any(), np.linalg.norm(q - arm.home)))
    yield from poses[:_POSES_TRIED]


def _solve(
    arm: ArmDynamics, chain: ETS, point_m: Array, guess: Array, damping: float
) -> tuple[Array, float]:
    """The pose that the toolbox finds, and how far that leaves the hand from the point."""
    order = _outwards(arm)
    found = chain.ik_LM(
        transl(point_m), q0=guess[order], mask=np.array([1.0, 1, 1, 0, 0, 0]), joint_limits=False,
        ilimit=200, slimit=1, tol=1e-22, k=damping, method="wampler",
    )[0]  # fmt: skip
    found = unwrapped(found[np.argsort(order)], guess, arm.revolute)
    return found, float(np.linalg.norm(arm.hand_path(found[None])[0] - point_m))


def _operated_chain(arm: ArmDynamics) -> ETS:
    """It takes the joints from the base outwards, the only order that the toolbox can search."""
    return arm.chain(np.argsort(_outwards(arm)).tolist())


def _outwards(arm: ArmDynamics) -> list[int]:
    return list(arm.selection.argmax(axis=1).argsort())
