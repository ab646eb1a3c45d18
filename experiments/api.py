"""`run`, `resume` and `report` as users call them."""

import os
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path, PosixPath
from typing import TYPE_CHECKING, ParamSpec

from experiments.config.classes import classes_of
from experiments.config.experiment import Experiment
from experiments.config.plugins import check_not_importing
from experiments.reports import folders
from experiments.running import runner
from experiments.running.job import CHECKPOINT_S, Job

if TYPE_CHECKING:
    from xarray import Dataset

_Arguments = ParamSpec("_Arguments")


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
    check_not_importing()
    with classes_of(experiment):
        return runner.start(
            experiment, out, Job(progress, checkpoint_s, realtime, on_remark, _page)
        )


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
    check_not_importing()
    return runner.go_on(folder, trials, Job(progress, checkpoint_s, realtime, on_remark, _page))


def _page(results: "Dataset", folder: Path) -> None:
    from experiments.reports.one_run import run_page  # loads matplotlib

    run_page(results).write(folder)


class ReportPath(PosixPath):
    """The path of a report's page. A notebook shows the page's tables and figures in its place."""

    def _repr_html_(self) -> str | None:
        if self.name != "report.html" or not self.is_file():  # such as its `parent`
            return None
        # The page's own style would restyle the whole notebook.
        body = self.read_text("utf-8").partition("<body>")[2].partition("</body>")[0]
        wide = re.sub(r"<source [^>]*>", "", body)
        return wide.replace("<img ", '<img style="max-width: 100%; background: #fff" ')


def _shown_in_notebooks(write: Callable[_Arguments, Path]) -> Callable[_Arguments, Path]:
    @wraps(write)
    def shown(*given: _Arguments.args, **named: _Arguments.kwargs) -> Path:
        return ReportPath(write(*given, **named))

    return shown


report = _shown_in_notebooks(folders.report)
