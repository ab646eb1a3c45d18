"""The arm task's recording. It is read once, for as long as it does not change."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

from cosim.files import read_bytes
from experiments.tasks.arm.files import FileVersion, version_of
from experiments.tasks.arm.recordings import table
from experiments.tasks.arm.recordings.columns import Recording, interpret
from experiments.tasks.arm.recordings.formats import read_table
from experiments.tasks.arm.recordings.table import Table
from plant.arm.design import ArmDesign

_latest: dict[object, Recording] = {}


class Reading(NamedTuple):
    """The task's settings that say how to read the file."""

    joints: tuple[int, ...] | None
    sample_ms: float | None
    angle_unit: str | None
    columns: tuple[str | int, ...] | None
    stored: bool  # whether they come from a run's own config.toml


def read(name: str, design: ArmDesign, reading: Reading) -> Recording:
    found = _table(version_of(name))[0]
    # Validation asks several times, and a design is not hashable by its values.
    key = (found, design.links, design.drives, design.usual_joints, reading)
    if (recording := _latest.get(key)) is None:
        recording = interpret(found, design, *reading)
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
