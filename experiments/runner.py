"""Runs an experiment."""

import json
import os
import platform
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from cosim.capabilities import Closable
from cosim.errors import DivergenceError
from cosim.timing import PERIOD_S
from experiments.config_file import to_toml
from experiments.experiment import Experiment
from experiments.playing import check_sessions, play
from experiments.recorder import Recorder
from experiments.run_folder import open_run_folder, save_results
from experiments.summary import FORMAT_VERSION

if TYPE_CHECKING:
    from xarray import Dataset

LIVE_TRIALS = 20
_PACKAGES = (
    "cerebellum-cosim", "nest-simulator", "pynn", "roboticstoolbox-python", "numpy", "scipy",
)  # fmt: skip


def run(
    experiment: Experiment,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> "Dataset":
    """Run an experiment and return its results; with `out`, write its run folder too.

    `progress` is called with the number of trials done and their recent MAE. If the plant
    diverges or the user interrupts, the finished trials are written before the error is raised.
    """
    folder = None if out is None else Path(out).expanduser()
    if folder:
        open_run_folder(folder, experiment)
    with ExitStack() as stack:
        try:
            scene = experiment.task.build()
            for plant in {id(p): p for p in (scene.plant, *scene.session_plants.values())}.values():
                _close_at_end(stack, plant)
            controller = experiment.model.build(scene.task.wiring, experiment.seed)
            _close_at_end(stack, controller)
            check_sessions(experiment, scene, controller)
        except BaseException:
            if folder:  # nothing ran, so the folder is free for the next attempt
                (folder / "config.toml").unlink()
            raise
        recorder = Recorder(scene, controller, experiment.trials)
        interrupted = stack.enter_context(_deferred_interrupt())
        failure: BaseException | None = None
        status, started = "finished", time.perf_counter()
        try:
            for _ in play(experiment, scene, controller, recorder):
                if progress:
                    progress(recorder.done, recorder.recent_mae(LIVE_TRIALS))
                if interrupted.is_set():
                    status, failure = "interrupted", KeyboardInterrupt()
                    break
        except DivergenceError as error:
            if not recorder.done:
                raise
            status, failure = "diverged", error
        wall_s = time.perf_counter() - started

        results = recorder.dataset().assign_attrs(
            format_version=FORMAT_VERSION,
            task=experiment.task.name,
            model=experiment.model.name,
            seed=experiment.seed,
            status=status,
            real_time_factor=recorder.done * scene.task.wiring.trial_steps * PERIOD_S / wall_s,
            config=to_toml(experiment),
            versions=_versions(),
        )
        if folder:
            save_results(folder, results)
    if failure:
        raise failure
    return results


def _close_at_end(stack: ExitStack, part: object) -> None:
    if isinstance(part, Closable):
        stack.callback(part.close)


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that the trial can end; the second acts at once."""
    event = threading.Event()
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def note(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield event
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def _versions() -> str:
    return json.dumps({"python": platform.python_version()} | {p: version(p) for p in _PACKAGES})
