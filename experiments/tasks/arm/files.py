"""The user's own files of the arm task. Each is read once, for as long as it does not change."""

import hashlib
import os
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from cosim.errors import InputError
from cosim.files import read_bytes
from experiments.tasks.arm.movements import REACHES
from plant.arm import urdf
from plant.arm.design import ArmDesign


class FileVersion(NamedTuple):
    """A path, with a stamp that changes whenever the file does."""

    path: Path
    stamp: tuple[int, ...]


def path_as_text(name: Any) -> Any:
    """A `Path` always means a file, even if it is called like something built in."""
    return str(name.absolute()) if isinstance(name, Path) else name


def located(name: str, built_in: Collection[str], role: str, folder: Path = Path()) -> str:
    """A built-in name as it is, or else a file's absolute path."""
    if name in built_in:
        return name
    path = folder / os.path.expanduser(name)
    if not (path.suffix or os.sep in name or os.path.exists(path)):
        own = "a file or a folder" if REACHES in built_in else "a file"
        raise InputError(
            f"there is no such {role}; choose from {', '.join(built_in)}, or name {own}"
        )
    return os.path.abspath(path)


def version_of(name: str) -> FileVersion:
    try:
        found = os.stat(name)
    except (OSError, ValueError):  # reading it says why
        return FileVersion(Path(name), ())
    return FileVersion(
        Path(name), (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    )


def design(name: str, tip: str | None, *, format_1: bool = False) -> tuple[ArmDesign, str]:
    """With the SHA-256 of `urdf_text`. `format_1` asks for the defaults that such runs had."""
    return _current(name).design(tip, format_1)


def urdf_text(name: str) -> bytes:
    """The plain URDF: the file's own bytes, or what its xacro expands to."""
    return _current(name).source.urdf


class _Reading:
    def __init__(self, path: Path) -> None:
        self.source = urdf.read_source(path, read_bytes(path, urdf.MAX_BYTES, "a URDF"))
        self.inputs = self.inputs_now()
        self._designs: dict[tuple[str | None, bool], tuple[ArmDesign, str]] = {}

    def inputs_now(self) -> object:
        """What decides an expansion, apart from the file itself."""
        variables = {name: os.environ.get(name) for name in self.source.variables}
        return variables, [version_of(name) for name in self.source.includes]

    def design(self, tip: str | None, format_1: bool) -> tuple[ArmDesign, str]:
        if (tip, format_1) not in self._designs:
            arm = urdf.arm_in(self.source, tip, format_1=format_1)
            self._designs[tip, format_1] = arm, hashlib.sha256(self.source.urdf).hexdigest()
        return self._designs[tip, format_1]


def _current(name: str) -> _Reading:
    file = version_of(name)
    reading = _read(file)
    if reading.inputs != reading.inputs_now():
        _read.cache_clear()
        return _read(file)
    return reading


@lru_cache(maxsize=16)
def _read(file: FileVersion) -> _Reading:
    return _Reading(file.path)
