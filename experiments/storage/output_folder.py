"""Output folders: taken only when free, held by one process, and filled with whole files."""

import csv
import errno
import fcntl
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import IO, TYPE_CHECKING

from cosim.errors import CosimError, CosimWarning, InputError

if TYPE_CHECKING:
    from xarray import Dataset

_LOCK, _PARTIAL = ".lock", ".partial-"
_RUNS = Path("runs")


@contextmanager
def named_or_fresh(out: str | os.PathLike[str] | None, label: str = "") -> Iterator[Path]:
    """The folder named, or a new one under runs/. Refused work leaves no new folder behind."""
    folder = _RUNS if out is None else Path(out).expanduser()
    new = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    if out is None:
        new.insert(0, folder := _fresh(label))
    try:
        yield folder
    except InputError:
        for each in new:
            with suppress(OSError):  # it was never made, or holds something
                each.rmdir()
        raise


def _fresh(label: str) -> Path:
    stem = f"{label}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in count(1):
        folder = _RUNS / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except OSError as error:
            if not (isinstance(error, FileExistsError) and os.path.lexists(folder)):
                raise _unwritable(folder, error) from None
    return folder


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[None]:
    """Make the folder if it is missing, and keep other processes out. A kill frees it too."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"The output folder {folder} is a file. Choose another name.")
    path = folder / _LOCK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = _lock(path, wait)
    except BlockingIOError:
        raise InputError(
            f"Another process is using {folder}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
        handle.close()


def _lock(path: Path, wait: bool) -> IO[bytes]:
    while True:
        with ExitStack() as stack:
            handle = stack.enter_context(path.open("ab"))
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except OSError as error:
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    raise
                text = f"The file system of {path.parent} has no locks. Let one process use it."
                warnings.warn(text, CosimWarning, stacklevel=1)
            with suppress(FileNotFoundError):  # the last holder removed the file that we locked
                if os.path.samestat(os.fstat(handle.fileno()), path.stat()):
                    stack.pop_all()
                    return handle


def check_empty(folder: Path, mend: str = "") -> None:
    """What a killed process left half written does not count."""
    if any(p.name != _LOCK and not p.name.startswith(_PARTIAL) for p in folder.iterdir()):
        raise InputError(
            f"The output folder {folder} is not empty, and results are never overwritten. "
            f"Choose another folder, or move that one away.{mend}"
        )


def claim(folder: Path, first_file: str, text: str) -> None:
    """Take a locked folder that is empty, or that holds this very file from an earlier attempt."""
    path = folder / first_file
    if not (path.is_file() and path.read_bytes() == text.encode()):
        check_empty(folder)
        write_text(path, text)


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to the output folder {folder}: {error.strerror}. Choose another with --out."
    )


def write_whole(path: Path, write: Callable[[Path], object], backup: Path | None = None) -> None:
    """Have `write` fill a temporary file, so that `path` is either complete or as it was.

    With `backup`, the file that is replaced moves there.
    """
    partial = path.with_name(_PARTIAL + path.name)
    try:
        path.parent.mkdir(exist_ok=True)
        write(partial)
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        if backup and path.exists():
            path.replace(backup)
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # NetCDF reports a full disk as a RuntimeError
        with suppress(OSError):
            partial.unlink()
        raise CosimError(f"Cannot write {path}: {error}. Is the disk full?") from error


def write_text(path: Path, text: str) -> None:
    write_whole(path, lambda partial: partial.write_text(text, encoding="utf-8"))


def write_dataset(path: Path, dataset: "Dataset") -> None:
    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, array in dataset.data_vars.items()
        if array.dtype.kind in "fi"
    }
    write_whole(path, lambda partial: dataset.to_netcdf(partial, engine="netcdf4", encoding=packed))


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
