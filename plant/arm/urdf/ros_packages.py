"""Finds the folder that `$(find NAME)` means, without ROS."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from xacrodoc.packages import PackageFinder, PackageNotFoundError


def find_package(name: str, file: Path) -> Path | None:
    """The nearest to `file` wins, as a workspace does over what is installed."""
    return next(_candidates(name, file), None)


def _candidates(name: str, file: Path) -> Iterator[Path]:
    above = list(dict.fromkeys((*file.parents, *file.resolve().parents)))
    own = [folder for folder in above if _name_of(folder)]
    yield from (folder for folder in own if _name_of(folder) == name)
    beside = (own[0] if own else file).parent
    yield from _within(beside, "*", name)

    if paths := _listed_in("ROS_PACKAGE_PATH"):
        finder = PackageFinder()
        finder.look_in(paths)
        with suppress(PackageNotFoundError):
            yield Path(os.path.abspath(finder.get_path(name)))
    for prefix in _listed_in("AMENT_PREFIX_PATH"):
        if os.path.isdir(share := Path(prefix, "share", name)):
            yield share

    for folder in above:  # a workspace keeps its packages in src, often several to a repository
        if folder.name == "src":
            for pattern in ("*", "*/*", "*/*/*"):
                yield from _within(folder, pattern, name)
    # A folder that was copied out of a repository may have lost its package.xml.
    yield from (folder for folder in above if folder.name == name)
    nearby = (folder / name for folder in (beside, *beside.parents[:2], *map(Path, paths)))
    yield from filter(os.path.isdir, nearby)


def _listed_in(variable: str) -> list[str]:
    return [os.path.abspath(p) for p in os.environ.get(variable, "").split(os.pathsep) if p]


def _within(folder: Path, pattern: str, name: str) -> Iterator[Path]:
    return (found for found in sorted(folder.glob(pattern)) if _name_of(found) == name)


def _name_of(folder: Path) -> str:
    try:
        return ElementTree.parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ValueError, ElementTree.ParseError):
        return ""
