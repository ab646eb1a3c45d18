"""The version of what is stored, and the settings of older versions.

docs/run-folder.md says what differs between the versions.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.errors import InputError

FORMAT_VERSION = 2  # of experiment files, run folders, checkpoints and sweeps


def check_version(path: Path, found: object) -> int:
    """The version, if this release reads it."""
    if type(found) is bool or found not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format_version {found!r}, and this release reads 1 to {FORMAT_VERSION}. "
            "Upgrade cerebellum-cosim."
        )
    return int(found)  # type: ignore[call-overload]


def current_settings(settings: Mapping[str, Any], version: int) -> dict[str, Any]:
    """Settings of this format version, as they are written now.

    A run of format 1 does not name its URDF's tip and home, whose defaults have been corrected
    since. It keeps the ones that it had. Only a run's own settings hold the URDF's SHA-256.
    """
    task = settings.get("task")
    if version == 1 and isinstance(task, Mapping):
        digests, arm = task.get("sha256"), task.get("arm")
        if isinstance(digests, Mapping) and isinstance(arm, str) and arm in digests:
            return {**settings, "task": {**task, "urdf_defaults": "format-1"}}
    return dict(settings)
