"""The copies that a run or a sweep keeps of the user's URDF and recording."""

import hashlib
from pathlib import Path

from cosim.errors import InputError
from cosim.files import read_bytes
from experiments.config.moved_files import EXPANDED, copy_folder, kept_copy
from experiments.storage.output_folder import write_whole
from experiments.tasks.arm.files import urdf_text
from experiments.tasks.arm.recordings.table import MAX_BYTES
from experiments.tasks.arm.settings.body import BodySettings
from experiments.tasks.base import TaskSettings

_NAME_LENGTH = 50  # in characters, of which each may take four of a name's 255 bytes


def content_of(key: str, name: str) -> bytes:
    """What counts of the file that this key of the task names."""
    return urdf_text(name) if key == "arm" else read_bytes(Path(name), MAX_BYTES, "a trajectory")


def keep_copies(folder: Path, task: TaskSettings) -> None:
    if isinstance(task, BodySettings):
        for key in task.file_keys:
            if digest := (task.sha256 or {}).get(name := getattr(task, key)):
                keep_copy(folder, key, name, digest)


def keep_copy(folder: Path, key: str, name: str, digest: str) -> None:
    if kept_copy(folder, digest):
        return
    content, original = content_of(key, name), Path(name)
    if hashlib.sha256(content).hexdigest() != digest:
        raise InputError(f"{name} has changed since the experiment was made. Make that again.")
    expanded = key == "arm" and content != original.read_bytes()
    own_name = original.name.partition(".")[0] + EXPANDED if expanded else original.name
    path = copy_folder(folder, digest) / own_name[-_NAME_LENGTH:].lstrip(".")
    write_whole(path, lambda partial: partial.write_bytes(content))
