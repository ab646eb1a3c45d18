"""Worker processes on this computer.

They start afresh, since NEST must not be forked. loky starts them without importing the user's
script, which therefore needs no main guard.
"""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from experiments.running.stopping import stop_signals

Key = TypeVar("Key")
Job = TypeVar("Job")

ATTEMPTS = 3
POLL_S = 0.2
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def on_processes(
    work: Callable[[Job], str | None], jobs: Iterable[tuple[Key, Job | None]], count: int
) -> Generator[tuple[Key, str | None]]:
    """A job of None needs no work. A job whose worker dies is given to a new one."""
    idle: list[_Worker] = []
    running: dict[_Worker, tuple[Key, Job, int]] = {}

    def start(key: Key, job: Job, attempt: int) -> None:
        worker = idle.pop() if idle else _Worker(work)
        running[worker] = key, job, attempt
        worker.send(job)

    def collect() -> Iterator[tuple[Key, str | None]]:
        wait([worker.pipe for worker in running], POLL_S)
        for worker in list(running):
            worker.relay_errors()
            if not worker.pipe.poll() and worker.process.is_alive():
                continue
            key, job, attempt = running.pop(worker)
            try:
                cause = worker.answer()
                idle.append(worker)
            except (EOFError, OSError):
                worker.close()
                if attempt < ATTEMPTS:
                    start(key, job, attempt + 1)
                    continue
                cause = f"Its worker process died {ATTEMPTS} times. {worker.death()}"
            yield key, cause

    with stop_signals():
        try:
            for key, job in jobs:
                if job is None:
                    yield key, None
                    continue
                while len(running) >= count:
                    yield from collect()
                start(key, job, 1)
            while running:
                yield from collect()
        finally:
            for worker in running:
                worker.process.terminate()  # its run saves a checkpoint and ends
            for worker in (*running, *idle):
                worker.close()


class _Worker:
    """One process. Its error output goes through a file, so that its last line is known."""

    def __init__(self, work: Callable[[Any], str | None]) -> None:
        from loky.backend import get_context

        context = get_context("loky")
        handle, self._log_path = tempfile.mkstemp(prefix="cosim-worker-")
        self._log, self._last_line = os.fdopen(handle, errors="replace"), ""
        self.pipe, theirs = context.Pipe()
        # The cores are for the jobs, not for NumPy's threads.
        limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
        arguments = (work, theirs, self._log_path, os.getpid())
        self.process = context.Process(target=_serve, args=arguments, env=limits)
        self.process.start()
        theirs.close()

    def send(self, job: object) -> None:
        self._last_line = ""
        with suppress(OSError):  # it has died, which `answer` finds
            self.pipe.send(job)

    def answer(self) -> str | None:
        if not self.pipe.poll():  # it has died, and a child of its own holds the pipe open
            raise EOFError
        cause: str | None = self.pipe.recv()
        self.relay_errors()
        return cause

    def relay_errors(self) -> None:
        if text := self._log.read():
            print(text, end="", file=sys.stderr, flush=True)
            self._last_line = text.strip().rpartition("\n")[2][-300:] or self._last_line

    def close(self) -> None:
        self.pipe.close()
        self.process.join()
        self.relay_errors()
        self._log.close()
        with suppress(FileNotFoundError):
            os.unlink(self._log_path)

    def death(self) -> str:
        status = self.process.exitcode
        if status < 0:
            names = {each.value: each.name for each in signal.Signals}
            how = f"was ended by signal {-status} ({names.get(-status, 'real-time')})"
        else:
            how = f"exited with status {status}"
        if self._last_line:
            return f"The last one {how}. Its last error output was: {self._last_line}"
        return f"The last one {how}, with no error output."


def _serve(work: Callable[[Any], str | None], pipe: Connection, log: str, driver: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the driver passes Ctrl-C on as SIGTERM
    os.dup(2)  # whoever reads the driver's error output then waits for this process too
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    os.unlink(log)
    threading.Thread(target=_end_with_driver, args=(driver,), daemon=True).start()
    try:
        with suppress(EOFError, ConnectionError):
            while True:
                pipe.send(work(pipe.recv()))
    except KeyboardInterrupt:  # SIGTERM, and the run has saved itself
        signal.raise_signal(signal.SIGTERM)


def _end_with_driver(driver: int) -> None:
    while True:
        if os.getppid() != driver:
            os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(POLL_S)
