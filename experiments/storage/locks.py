"""Keeps a folder to one process, also on a file system that has no locks."""

import errno
import fcntl
import os
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from cosim.errors import CosimWarning
from experiments.storage.stale_handles import retried

LOCK, OWNER = ".lock", ".lock-owner"
HEARTBEAT_S, ABANDONED_S = 10, 120
_POLL_S = 0.1
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524)  # the last is the kernel's ENOTSUPP
_RANK_COUNTS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


@contextmanager
def held(folder: Path, wait: bool) -> Iterator[None]:
    """Raises BlockingIOError, with any advice as its text, if another process has the folder."""
    path = folder / LOCK
    with ExitStack() as stack:
        try:
            stack.enter_context(retried(partial(_lock, path, wait)))
        except BlockingIOError:
            raise BlockingIOError("Wait for it to end, or choose another folder.") from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            _remove(path)
            text = f"The file system has no locks, so a file {OWNER} marks a folder as in use."
            warnings.warn(text, CosimWarning, stacklevel=1)
            stack.enter_context(_owned(folder / OWNER, wait))
        else:
            stack.callback(_remove, path)
        yield


def about_ranks() -> str:
    """A sentence to add to a refusal, if a launcher has started this command several times."""
    for name in _RANK_COUNTS:
        if (ranks := os.environ.get(name, "")).isdecimal() and int(ranks) > 1:
            return (
                f" This process is one of {ranks} that srun or mpirun started ({name}), and a run "
                "uses only one. Start it with -n 1, or give each its own --out or --index."
            )
    return ""


def _lock(path: Path, wait: bool) -> IO[bytes]:
    while True:
        with ExitStack() as stack:
            handle = stack.enter_context(path.open("ab"))
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            with suppress(FileNotFoundError):  # the last holder removed the file that we locked
                if os.path.samestat(os.fstat(handle.fileno()), path.stat()):
                    stack.pop_all()
                    return handle


def _remove(path: Path) -> None:
    with suppress(OSError):  # one that stays behind stops nobody
        path.unlink()


@contextmanager
def _owned(path: Path, wait: bool) -> Iterator[None]:
    """Only one process can create a file. It then touches it, to show that it is alive."""
    while not retried(partial(_create, path)):
        if retried(partial(_clear_if_abandoned, path)):
            continue
        if not wait:
            raise BlockingIOError(
                "Wait for it to end, or choose another folder. If it was killed, the folder is "
                f"free {ABANDONED_S} s later, or once you remove {path}."
            )
        time.sleep(_POLL_S)
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_S):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _remove(path)


def _create(path: Path) -> bool:
    with suppress(FileExistsError), path.open("x", encoding="utf-8") as file:
        file.write(f"{socket.gethostname()} {os.getpid()}\n")
        return True
    return False


def _clear_if_abandoned(path: Path) -> bool:
    with suppress(FileNotFoundError):
        seen = path.stat()
        host, _, pid = path.read_text("utf-8", "replace").partition(" ")
        dead = host == socket.gethostname() and pid.endswith("\n") and _has_ended(pid)
        if not dead and time.time() - seen.st_mtime < ABANDONED_S:
            return False
        if path.stat().st_mtime_ns == seen.st_mtime_ns:  # or else another process was quicker
            path.unlink()
    return True


def _has_ended(pid: str) -> bool:
    try:
        os.kill(int(pid), 0)  # sends nothing
    except (OSError, ValueError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False
