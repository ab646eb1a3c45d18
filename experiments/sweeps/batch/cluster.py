"""Workers of a Dask cluster, which must see the same folders and have this package."""

import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from cosim.errors import CosimError, InputError
from experiments.running.stopping import stop_signals
from experiments.sweeps.batch.local import Job, Key

MAX_WAITING = 2000  # jobs that the scheduler knows of at one time
CONNECT_S = 10


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install it with `pip install ".[dask]"` in the checkout.'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("The scheduler's address is empty. Give one such as tcp://HOST:8786.")
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}.") from None


def on_cluster(
    work: Callable[[Job], str | None], jobs: Iterable[tuple[Key, Job | None]], client: Any
) -> Generator[tuple[Key, str | None]]:
    """A job of None needs no work. Dask gives a dead worker's jobs to another."""
    from distributed import KilledWorker, as_completed

    finished, keys = as_completed(loop=client.loop), dict[str, Key]()

    def collect() -> tuple[Key, str | None]:
        future = next(finished)
        try:
            cause = future.result()
        except KilledWorker as error:
            cause = (
                f"Every worker that took it died, the last one at {error.last_worker.address}. "
                "Dask does not pass on why; see that worker's log."
            )
        except CancelledError as error:
            raise CosimError(
                f"The scheduler dropped the work ({error}). Repeat the command to go on."
            ) from None
        except Exception as error:
            cause = f"The worker cannot run it: {type(error).__name__}: {error}"
        return keys.pop(future.key), cause

    with stop_signals():
        for key, job in jobs:
            if job is None:
                yield key, None
                continue
            future = client.submit(work, job, key=f"cosim-{uuid.uuid4().hex}")
            keys[future.key] = key
            finished.add(future)
            if len(keys) == MAX_WAITING:
                yield collect()
        while keys:
            yield collect()
