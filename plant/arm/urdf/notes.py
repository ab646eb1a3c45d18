"""What a run says of its URDF: remarks on what was chosen, and warnings of what looks wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from plant.arm.urdf.tip import Tip, may_be_a_jaw
from plant.arm.urdf.tree import Tree

_NEAR_M = 0.05


def remarks(tree: Tree, tip: Tip, chosen: bool) -> Iterator[str]:
    """`chosen` says that the user named the tip."""
    advice = "" if chosen else " To choose another, give --tip LINK."
    yield f"The arm ends at the link {tip.link!r}, {tip.why}.{advice}"
    if gripper := _gripper_joints(tree, tip):
        yield f"The gripper is not part of the arm, so {_are_held(gripper)}."
    if chosen and (others := _other_joints(tree, tip)):
        yield f"Off the way to that link, {_are_held(others)}."
    if not chosen and tree.moves(tip.link) and not tip.fingers:
        out = np.linalg.norm(tree.bodies[tip.link].centre_m)
        yield (
            f"The file has no flange or tool frame, and the origin of {tip.link!r} is at its joint"
            + f", {100 * out:.0f} cm from its centre of mass" * bool(out > _NEAR_M)
            + ". If the hand is further out, give --payload-point X,Y,Z."
        )


def warnings(tree: Tree, tip: Tip, chosen: bool) -> Iterator[str]:
    """Sentences on what looks wrong. `chosen` says that the user named the tip."""
    chain = tree.moved_by[tip.link]
    moving = tree.beyond(chain[0])
    for name in moving:
        yield from _impossible_inertia(tree, name)
    if points := [name for name in moving if tree.lacks.get(name) == "inertia"]:
        yield (
            f"There is a mass but no <inertia> in {_listed('link', points)}. Such a link is taken "
            "as a point mass, which turns more easily than a real body."
        )
    if empty := [name for name in moving if _should_have_mass(tree, name, tip.link)]:
        yield (
            f"There is no <inertial> in {_listed('link', empty)}. Such a link is taken to weigh "
            "nothing, though it has a shape or a length."
        )
    for joint in (tree.joint_to[name] for name in chain):
        if joint.drive.lower_deg == joint.drive.upper_deg:
            yield (
                f"The <limit> of the joint {joint.name!r} has equal ends, so any movement leaves "
                "its range. Mend the limit, or leave the joint out of --joints."
            )
    if chosen:
        return
    if others := _other_joints(tree, tip):
        yield (
            f"The arm is taken to end in the link {tip.link!r}, so {_are_held(others)}. To "
            "choose, give --tip LINK."
        )
    if not tip.fingers and may_be_a_jaw(tree, chain[-1]):
        joint = tree.joint_to[chain[-1]]
        yield (
            f"The joint {joint.name!r} is taken as the arm's last, but it may be a gripper's jaw. "
            f"If it is, give --tip {joint.parent}; if not, --tip {tip.link}."
        )


def _gripper_joints(tree: Tree, tip: Tip) -> list[str]:
    links = (name for finger in tip.fingers for name in tree.beyond(finger))
    return [tree.joint_to[name].name for name in links if tree.moves(name)]


def _other_joints(tree: Tree, tip: Tip) -> list[str]:
    known = {tree.joint_to[name].name for name in tree.moved_by[tip.link]}
    known.update(_gripper_joints(tree, tip))
    return [j.name for j in tree.joint_to.values() if j.kind != "fixed" and j.name not in known]


def _are_held(joints: Sequence[str]) -> str:
    return f"{_listed('joint', joints, 4)} {'are' if joints[1:] else 'is'} held at zero"


def _listed(noun: str, names: Sequence[str], most: int = 12) -> str:
    *first, last = [*map(repr, names[:most]), *[f"{len(names) - most} more"] * (len(names) > most)]
    return f"the {noun}s {', '.join(first)} and {last}" if first else f"the {noun} {last}"


def _should_have_mass(tree: Tree, link: str, tip: str) -> bool:
    """A bare frame needs none, nor does the cross of a universal joint."""
    if tree.lacks.get(link) != "inertial":
        return False
    carrier = tree.moved_by[link][-1]
    if link != carrier:
        return link in tree.shaped
    if any(tree.bodies[name].mass_kg for name in tree.bolted_to(link)):
        return False  # some files keep a link's mass in a second one
    ends = [name for name in (*tree.branches(link), tip) if link in tree.moved_by[name][-2:]]
    long = any(np.linalg.norm(tree.place(name) - tree.place(link)) > 1e-3 for name in ends)
    return long or link in tree.shaped


def _impossible_inertia(tree: Tree, name: str) -> Iterator[str]:
    least, middle, greatest = np.linalg.eigvalsh(tree.bodies[name].inertia_kgm2)
    if least + middle < greatest - 1e-4 * abs(greatest) or least < -1e-9 * abs(greatest):
        yield (
            f"The link {name!r} has an inertia that no body can have: of its principal moments "
            f"{least:.3g}, {middle:.3g} and {greatest:.3g}, none may be negative or exceed the sum "
            "of the others. It is used as it is."
        )
