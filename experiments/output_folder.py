"""Output folders: taken only when free, and filled with whole files."""

import csv
import os
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

from cosim.errors import CosimError, InputError


def fresh_name(label: str) -> Path:
    """A new folder under runs/, for a user who named none."""
    stem = f"{label}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in count(1):
        folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except OSError as error:
            if not (isinstance(error, FileExistsError) and os.path.lexists(folder)):
                raise _unwritable(folder, error) from None
    return folder


def claim(folder: Path, first_file: str, text: str) -> None:
    """Take an empty or new folder by creating its first file, which only one process can."""
    occupied = InputError(
        f"The output folder {folder} is not empty, and results are never overwritten. "
        "Choose another folder, or move that one away."
    )
    try:
        if os.path.lexists(folder) and not folder.is_dir():
            raise InputError(f"The output folder {folder} is a file. Choose another name.")
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise occupied
        try:
            with (folder / first_file).open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            raise occupied from None
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to the output folder {folder}: {error.strerror}. Choose another with --out."
    )


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` fill a temporary file, so that `path` is either complete or absent."""
    partial = path.with_name(f".partial-{path.name}")
    try:
        write(partial)
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # NetCDF reports a full disk as a RuntimeError
        partial.unlink(missing_ok=True)
        raise CosimError(f"Cannot write {path}: {error}. Is the disk full?") from error


def write_text(path: Path, text: str) -> None:
    write_whole(path, lambda partial: partial.write_text(text, encoding="utf-8"))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def write(partial: Path) -> None:
        with partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_inert, header))
            writer.writerows(map(_inert, row) for row in rows)

    write_whole(path, write)


def _inert(cell: object) -> object:
    """Keeps a spreadsheet from running a label as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
