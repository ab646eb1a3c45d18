"""The files of a sweep. docs/sweeps.md describes them."""

import tomllib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import tomli_w

from cosim.errors import InputError
from experiments.config.files import difference
from experiments.config.versions import FORMAT_VERSION, check_version
from experiments.storage.output_folder import check_empty, locked, write_text
from experiments.sweeps.batch import Point
from experiments.sweeps.grid import Grid

MANIFEST = "sweep.toml"


def holds(folder: Path, grid: Grid) -> bool:
    return (folder / MANIFEST).exists() and read_grid(folder) == _storable(grid)


def open_sweep(folder: Path, grid: Grid) -> None:
    """Take an empty folder, or one whose sweep differs only in its axes' values and its trials."""
    grid = _storable(grid)
    with locked(folder, wait=True):
        if not (folder / MANIFEST).exists():
            check_empty(folder)
        elif (found := read_grid(folder)) == grid:
            return
        elif changed := difference(_fixed(found), _fixed(grid)):
            raise InputError(
                f"{folder} holds another sweep, with {changed}. Choose another folder. Only the "
                "swept values and the number of trials may change."
            )
        write_text(
            folder / MANIFEST, tomli_w.dumps({"format_version": FORMAT_VERSION} | asdict(grid))
        )


def _storable(grid: Grid) -> Grid:
    return replace(grid, settings=_without_none(grid.settings))


def _without_none(value: Any) -> Any:
    """YAML has null for "as by default", and TOML has not."""
    if isinstance(value, dict):
        return {key: _without_none(inner) for key, inner in value.items() if inner is not None}
    return list(map(_without_none, value)) if isinstance(value, list) else value


def _fixed(grid: Grid) -> dict[str, object]:
    return grid.settings | grid.changes | {"preset": grid.preset, "swept": sorted(grid.axes)}


def read_grid(folder: Path) -> Grid:
    path = folder / MANIFEST
    try:
        stored = tomllib.loads(path.read_text(encoding="utf-8"))
        check_version(path, stored.pop("format_version"))
        return Grid(**stored)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error!r}). Repeat the sweep in a new folder, then move points/ "
            "into it to keep the finished runs."
        ) from None


def point_folder(folder: Path, grid: Grid, index: int) -> Path:
    return folder / "points" / grid.folder_name(index)


def point(folder: Path, grid: Grid, index: int) -> Point:
    return Point(grid.experiment(index), point_folder(folder, grid, index))


def _failure_file(run: Path) -> Path:
    return run.parent.parent / "failures" / f"{run.name}.txt"


def note_outcome(run: Path, cause: str | None) -> None:
    if cause:
        write_text(_failure_file(run), cause + "\n")
    else:
        _failure_file(run).unlink(missing_ok=True)


def failure_of(run: Path) -> str:
    path = _failure_file(run)
    return path.read_text(encoding="utf-8", errors="replace").strip() if path.exists() else ""
