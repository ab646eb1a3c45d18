"""The user's own files of the arm task. Each is read once, for as long as it does not change."""

import hashlib
import os
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError
from cosim.files import read_bytes
from plant import urdf
from plant.design import ArmDesign


class FileVersion(NamedTuple):
    path: Path
    stamp: tuple[int, ...]


def located(name: str, built_in: Collection[str], role: str, folder: Path = Path()) -> str:
    """A built-in name as it is, or else a file's absolute path."""
    if name in built_in:
        return name
    path = folder / os.path.expanduser(name)
    if not (path.suffix or os.sep in name or os.path.isfile(path)):
        raise InputError(
            f"there is no such {role}; choose from {', '.join(built_in)}, or name a file"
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
    """With the file's SHA-256."""
    return _design(version_of(name), tip, format_1)


@lru_cache(maxsize=16)
def _design(file: FileVersion, tip: str | None, format_1: bool) -> tuple[ArmDesign, str]:
    raw = read_bytes(file.path, urdf.MAX_BYTES, "a URDF")
    found = urdf.read_urdf(file.path, raw, tip, format_1=format_1)
    return found, hashlib.sha256(raw).hexdigest()
