"""The arm task's recording. It is read once, for as long as it does not change."""

import hashlib
from functools import lru_cache
from typing import TYPE_CHECKING

from cosim.files import read_bytes
from experiments.tasks.arm.files import FileVersion, version_of
from experiments.tasks.arm.recordings import table
from experiments.tasks.arm.recordings.columns import Recording, interpret
from experiments.tasks.arm.recordings.formats import read_table
from experiments.tasks.arm.recordings.table import Table
from plant.arm.catalogue import ARMS

if TYPE_CHECKING:
    from experiments.tasks.arm.task import ArmTask

_latest: dict[object, Recording] = {}


def read(task: "ArmTask") -> Recording:
    found = _table(version_of(task.trajectory))[0]
    design = task.design()
    stored = set(task.sha256 or ()) == {task.trajectory, task.arm} - set(ARMS)
    settings = (task.joints, task.sample_ms, task.angle_unit, task.columns, stored)
    # Validation asks several times, and a design is not hashable by its values.
    key = (found, design.links, design.drives, design.usual_joints, settings)
    if (recording := _latest.get(key)) is None:
        recording = interpret(found, design, *settings)
        _latest.clear()
        _latest[key] = recording
    return recording


def digest(name: str) -> str:
    """The file's SHA-256."""
    return _table(version_of(name))[1]


@lru_cache(maxsize=4)
def _table(file: FileVersion) -> tuple[Table, str]:
    raw = read_bytes(file.path, table.MAX_BYTES, "a trajectory")
    return read_table(file.path, raw), hashlib.sha256(raw).hexdigest()
