"""The tip, home and ranges that a URDF had by default in runs of format 1.

Such a run stores none of the three, and must resume on the very arm that it began with.
"""

import math
from dataclasses import replace

from plant.arm.urdf.home import usual_home
from plant.arm.urdf.tip import Tip, furthest_links, several_arms
from plant.arm.urdf.tree import Tree


def ranges(tree: Tree) -> Tree:
    """A range whose ends are equal is none."""
    joints = dict(tree.joint_to)
    for link, joint in joints.items():
        if joint.drive.lower_deg == joint.drive.upper_deg:
            free = joint.drive._replace(lower_deg=-math.inf, upper_deg=math.inf)
            joints[link] = joint._replace(drive=free)
    return replace(tree, joint_to=joints)


def usual_tip(tree: Tree) -> Tip:
    """The furthest link; of several, such as two fingers, the last one that they share."""
    leaves = furthest_links(tree)
    link = tree.shared(leaves)
    if 2 * len(tree.moved_by[link]) < len(tree.moved_by[leaves[0]]):
        raise several_arms(leaves)
    return Tip(link, "as it did when this run began")


def home(tree: Tree, tip: str) -> tuple[float, ...]:
    """As the usual home pose, but with no room asked for within the joints' ranges."""
    return usual_home(tree, tip, room=0.0)
