"""The arm task's recording. It is read once, for as long as it does not change."""

import hashlib
from functools import lru_cache
from typing import TYPE_CHECKING

from cosim.files import read_bytes
from experiments.tasks.arm_files import FileVersion, version_of
from experiments.trajectories import table
from experiments.trajectories.columns import Recording, interpret
from experiments.trajectories.table import Table

if TYPE_CHECKING:
    from experiments.tasks.arm import ArmTask


def read(task: "ArmTask") -> Recording:
    found = _table(version_of(task.trajectory))[0]
    return interpret(found, task.design(), task.joints, task.sample_ms, task.angle_unit)


def digest(name: str) -> str:
    """The file's SHA-256."""
    return _table(version_of(name))[1]


@lru_cache(maxsize=4)
def _table(file: FileVersion) -> tuple[Table, str]:
    raw = read_bytes(file.path, table.MAX_BYTES, "a trajectory")
    return table.read_table(file.path, raw), hashlib.sha256(raw).hexdigest()
