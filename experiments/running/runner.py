"""Runs an experiment, or goes on with one."""

import json
import os
import platform
import shlex
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from cosim.capabilities import Closable
from cosim.errors import CosimError, DivergenceError, InputError
from cosim.pacing import Pacer
from cosim.timing import PERIOD_S
from experiments.config.experiment import Experiment
from experiments.config.files import change_since, settings_of, to_toml
from experiments.config.validation import parse
from experiments.config.versions import FORMAT_VERSION
from experiments.running.initial_weights import open_origin
from experiments.running.sessions import Player
from experiments.running.stopping import stop_signals
from experiments.storage import checkpoint, run_folder
from experiments.storage.checkpoint import Checkpoint
from experiments.storage.output_folder import check_empty, locked, named_or_fresh

if TYPE_CHECKING:
    from xarray import Dataset

Progress = Callable[[int, float], None]

LIVE_TRIALS = 20
CHECKPOINT_S = 30.0
_PACKAGES = (
    "cerebellum-cosim", "nest-simulator", "pynn", "roboticstoolbox-python", "numpy", "scipy",
)  # fmt: skip


def run(
    experiment: Experiment,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    checkpoint_s: float = CHECKPOINT_S,
    realtime: bool = False,
    on_remark: Callable[[str], None] | None = None,
) -> "Dataset":
    """Run an experiment and return its results; with `out`, write its run folder too.

    `progress` is called with the number of trials done and their recent MAE. A checkpoint is
    written every `checkpoint_s` seconds and at the end. If the plant diverges or the run is
    stopped, the finished trials are written before the error is raised. `realtime` holds each step
    to the wall clock, and adds the steps' latency to the summary. `on_remark` is called before the
    first trial with each sentence on how the task's files were understood.
    """
    if out is None:
        return _Job(None, progress, checkpoint_s, realtime, on_remark).execute(experiment, None)
    with named_or_fresh(out) as folder, locked(folder):
        begun = (folder / run_folder.CONFIG).exists()
        check_empty(folder, f" To go on with its run, use `{resume_command(folder)}`." * begun)
        return _Job(folder, progress, checkpoint_s, realtime, on_remark).execute(experiment, None)


def resume(
    folder: str | os.PathLike[str],
    *,
    trials: int | None = None,
    progress: Progress | None = None,
    checkpoint_s: float = CHECKPOINT_S,
    realtime: bool = False,
    on_remark: Callable[[str], None] | None = None,
) -> "Dataset":
    """Go on with the run in a folder, up to `trials` in all if given, and return its results."""
    folder = Path(folder).expanduser()
    run_folder.check_holds_run(folder)
    with locked(folder):
        experiment = _lasting(run_folder.read_experiment(folder), trials)
        if run_folder.is_finished(folder, experiment.trials):
            return run_folder.read_results(folder)
        return _Job(folder, progress, checkpoint_s, realtime, on_remark).go_on(experiment)


def complete(experiment: Experiment, folder: Path, checkpoint_s: float = CHECKPOINT_S) -> None:
    """Bring a folder to this experiment's end from wherever it stands, without a report page."""
    job = _Job(folder, None, checkpoint_s, with_page=False)
    with locked(folder, wait=True):
        if not (folder / run_folder.CONFIG).exists():
            check_empty(folder)
            job.execute(experiment, None)
            return
        found = run_folder.read_matching(folder, experiment)
        if not run_folder.is_finished(folder, experiment.trials):
            job.go_on(_lasting(found, experiment.trials))


def resume_command(folder: Path) -> str:
    return f"cosim resume {shlex.quote(str(folder))}"


def _lasting(experiment: Experiment, trials: int | None) -> Experiment:
    return experiment if trials is None else parse(settings_of(experiment) | {"trials": trials})


@dataclass
class _Job:
    """One stretch of a run. The caller holds the folder's lock."""

    folder: Path | None
    progress: Progress | None
    checkpoint_s: float
    realtime: bool = False
    on_remark: Callable[[str], None] | None = None
    with_page: bool = True

    def go_on(self, experiment: Experiment) -> "Dataset":
        assert self.folder
        config = self.folder / run_folder.CONFIG
        if saved := checkpoint.load(self.folder, mend=True):
            if changed := change_since(saved.settings, experiment):
                raise InputError(
                    f"{config} was changed: the run began with {changed}. Undo that, or start "
                    "a new run from this one's weights with --weights-from."
                )
        elif (self.folder / run_folder.RESULTS).exists():
            raise InputError(
                f"{self.folder} has results but no checkpoint to go on from. Repeat the run with "
                f"`cosim run {config}`."
            )
        done = max(saved.trial if saved else 0, run_folder.trials_reported(self.folder))
        if experiment.trials < done:
            raise InputError(
                f"The run in {self.folder} has done {done} trials already. The number of trials "
                f"is the total wanted, so it must be at least {done}."
            )
        return self.execute(experiment, saved)

    def execute(self, experiment: Experiment, saved: Checkpoint | None) -> "Dataset":
        with ExitStack() as stack:
            stop = stack.enter_context(stop_signals())
            pacer = Pacer() if self.realtime else None
            experiment, player = _set_up(stack, experiment, saved, pacer)
            recorder = player.recorder
            if self.on_remark:
                for remark in player.remarks:
                    self.on_remark(remark)
            stop.defer()
            if self.folder:
                run_folder.write_experiment(self.folder, experiment)
            wall_s = saved.wall_s if saved else 0.0
            if not saved and experiment.weights_from:  # the other run may move on
                self._save(experiment, player, wall_s)

            failure: BaseException | None = None
            since = time.perf_counter()
            try:
                for _ in player.play():
                    if self.progress:
                        self.progress(recorder.done, recorder.recent_mae(LIVE_TRIALS))
                    if stop.wanted:
                        break
                    if (passed := time.perf_counter() - since) >= self.checkpoint_s:
                        self._save(experiment, player, wall_s := wall_s + passed)
                        since = time.perf_counter()
            except DivergenceError as error:
                if not recorder.done:
                    raise
                failure = error
            wall_s += time.perf_counter() - since
            if failure:
                status = "diverged"
            else:
                status = "interrupted" if stop.wanted else "finished"
                self._save(experiment, player, wall_s)

            results = _described(recorder.dataset(), experiment, status, wall_s)
            if pacer:
                results.attrs["latency"] = json.dumps(pacer.figures())
            if self.folder:
                run_folder.save_results(self.folder, results, recorder.spikes, self.with_page)
        if failure := failure or stop.wanted:
            raise failure
        return results

    def _save(self, experiment: Experiment, player: Player, wall_s: float) -> None:
        if self.folder and (parts := player.state()):
            saved = Checkpoint(settings_of(experiment), player.recorder.done, wall_s, parts)
            try:
                checkpoint.save(self.folder, saved)
            except CosimError as error:
                raise CosimError(
                    f"{error} Any earlier checkpoint is kept: make room, then go on with "
                    f"`{resume_command(self.folder)}`."
                ) from error


def _set_up(
    stack: ExitStack, experiment: Experiment, saved: Checkpoint | None, pacer: Pacer | None
) -> tuple[Experiment, Player]:
    if not saved:
        experiment, adopt_weights = open_origin(experiment)
    scene = experiment.task.build()
    for plant in {id(p): p for p in (scene.plant, *scene.session_plants.values())}.values():
        _close_at_end(stack, plant)
    controller = experiment.model.build(scene.task.wiring, experiment.seed)
    _close_at_end(stack, controller)
    player = Player(experiment, scene, controller, pacer)
    if saved:
        player.restore(saved.parts)
    else:
        adopt_weights(controller)
    return experiment, player


def _close_at_end(stack: ExitStack, part: object) -> None:
    if isinstance(part, Closable):
        stack.callback(part.close)


def _described(results: "Dataset", experiment: Experiment, status: str, wall_s: float) -> "Dataset":
    simulated_s = results.sizes["trial"] * results.sizes["time"] * PERIOD_S
    return results.assign_attrs(
        format_version=FORMAT_VERSION,
        task=experiment.task.name,
        model=experiment.model.name,
        seed=experiment.seed,
        status=status,
        real_time_factor=simulated_s / wall_s,
        config=to_toml(experiment),
        versions=_versions(),
    )


@cache
def _versions() -> str:
    return json.dumps({"python": platform.python_version()} | {p: version(p) for p in _PACKAGES})
