"""Worker processes on this computer. They are spawned, since NEST must not be forked."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from cosim.errors import CosimError
from experiments.running.stopping import stop_signals

Key = TypeVar("Key")
Job = TypeVar("Job")

ATTEMPTS = 3
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def on_processes(
    work: Callable[[Job], str | None], jobs: Iterable[tuple[Key, Job | None]], count: int
) -> Generator[tuple[Key, str | None]]:
    """A job of None needs no work. A job whose worker dies is given to a new one."""
    workers = [_Worker() for _ in range(count)]
    idle = workers[::-1]
    running: dict[Future[str | None], tuple[_Worker, Key, Job, int]] = {}

    def start(worker: _Worker, key: Key, job: Job, attempt: int) -> None:
        running[worker.submit(work, job)] = worker, key, job, attempt

    def collect() -> Iterator[tuple[Key, str | None]]:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            worker, key, job, attempt = running.pop(future)
            if future.exception() is None:
                cause = future.result()
            elif not isinstance(future.exception(), BrokenProcessPool | KeyboardInterrupt):
                cause = f"It cannot be sent to a worker: {future.exception()}"
            elif attempt < ATTEMPTS:
                worker.close()
                start(worker, key, job, attempt + 1)
                continue
            else:
                worker.close_after_deaths()
                cause = f"Its worker process died {ATTEMPTS} times. Is there enough memory?"
            idle.append(worker)
            yield key, cause

    with stop_signals():
        try:
            for key, job in jobs:
                if job is None:
                    yield key, None
                    continue
                while not idle:
                    yield from collect()
                start(idle.pop(), key, job, 1)
            while running:
                yield from collect()
        finally:
            for worker, *_ in running.values():
                worker.stop()
            for worker in workers:
                worker.close()


class _Worker:
    """A pool of one, since a death in a larger pool would take the other jobs with it."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._pid: Future[int]

    def submit(self, work: Callable[[Any], str | None], job: object) -> Future[str | None]:
        if self._pool:
            with suppress(BrokenProcessPool):  # it died while idle
                return self._pool.submit(work, job)
            self.close()
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
        with _single_threaded():
            self._pid = self._pool.submit(os.getpid)
        return self._pool.submit(work, job)

    def stop(self) -> None:
        """Its run saves a checkpoint and ends."""
        with suppress(BrokenProcessPool, ProcessLookupError):
            os.kill(self._pid.result(), signal.SIGTERM)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
        self._pool = None

    def close_after_deaths(self) -> None:
        self.close()
        if self._pid.exception():
            raise CosimError(
                "The worker processes do not start. Each one imports your script, so put its work "
                'under `if __name__ == "__main__":`.'
            )


@contextmanager
def _single_threaded() -> Iterator[None]:
    """For the processes started meanwhile: the cores are for the jobs, not for NumPy's threads."""
    added = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the driver passes Ctrl-C on as SIGTERM
    threading.Thread(target=_end_with_driver, daemon=True).start()


def _end_with_driver() -> None:
    driver = multiprocessing.parent_process()
    assert driver
    driver.join()
    while True:  # once to stop the run, and again to end the idle process
        os.kill(os.getpid(), signal.SIGTERM)
        threading.Event().wait(0.2)
