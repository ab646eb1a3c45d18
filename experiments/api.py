"""`run` and `resume` as users call them: the runner, and the report page at its end."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.config.experiment import Experiment
from experiments.running import runner
from experiments.running.job import CHECKPOINT_S, Job

if TYPE_CHECKING:
    from xarray import Dataset


def run(
    experiment: Experiment,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int, float], None] | None = None,
    checkpoint_s: float = CHECKPOINT_S,
    realtime: bool = False,
    on_remark: Callable[[str], None] | None = None,
) -> "Dataset":
    """Run an experiment, and return the arrays of results.nc.

    If the plant diverges or the run is stopped, the finished trials are written before the error
    is raised.

    Args:
        experiment: The task, the model, the number of trials and the seed.
        out: A new or empty folder for the run's files. Without it, nothing is written.
        progress: Is called with the number of trials done, and their recent MAE in the plant's
            unit.
        checkpoint_s: Seconds of wall time between checkpoints. There is one at the end too.
        realtime: Holds each step to the wall clock, and adds the steps' latency to the summary.
        on_remark: Is called before the first trial with each sentence on how the task's files
            were understood.
    """
    return runner.start(experiment, out, Job(progress, checkpoint_s, realtime, on_remark, _page))


def resume(
    folder: str | os.PathLike[str],
    *,
    trials: int | None = None,
    progress: Callable[[int, float], None] | None = None,
    checkpoint_s: float = CHECKPOINT_S,
    realtime: bool = False,
    on_remark: Callable[[str], None] | None = None,
) -> "Dataset":
    """Go on with a stopped run, or extend a finished one, and return the whole run's results.

    Args:
        folder: The run's folder.
        trials: The total wanted. By default, as many as were planned.
        progress: As for `run`, like the arguments after it.
        checkpoint_s: Seconds of wall time between checkpoints.
        realtime: Holds each step to the wall clock.
        on_remark: Is called with each sentence on how the task's files were understood.
    """
    return runner.go_on(folder, trials, Job(progress, checkpoint_s, realtime, on_remark, _page))


def _page(results: "Dataset", folder: Path) -> None:
    from experiments.reports.one_run import run_page  # loads matplotlib

    run_page(results).write(folder)
