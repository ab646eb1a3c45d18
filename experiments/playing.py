"""Takes a controller through a task's sessions."""

from collections.abc import Iterator

from cosim.capabilities import Adjustable
from cosim.clock import Clock
from cosim.errors import InputError
from cosim.protocols import Controller, Trial
from cosim.record import TrialRecord
from experiments.experiment import Experiment
from experiments.recorder import Recorder
from experiments.tasks.base import Scene
from network import NoCerebellum


def check_sessions(experiment: Experiment, scene: Scene, controller: Controller) -> None:
    """A user's own task or model must not ignore the sessions in silence."""
    wanted = [session.name for session in experiment.task.sessions or ()]
    if wanted and wanted != [session.name for session in scene.task.sessions]:
        raise InputError(
            f"The {experiment.task.name} task does not build the sessions that it was given. "
            "Pass `sessions=self.sessions` to its Repetition."
        )
    if experiment.model.sites and not isinstance(controller, Adjustable):
        raise InputError(
            f"The {experiment.model.name} model names sites, so its controller needs the methods "
            "`freeze` and `reset`."
        )


def play(
    experiment: Experiment, scene: Scene, controller: Controller, recorder: Recorder
) -> Iterator[None]:
    """Pauses after each piece that the clock runs."""
    task, trials = scene.task, experiment.trials
    clock = Clock(task, scene.plant, controller)
    alone = Clock(task, scene.plant, NoCerebellum().build(task.wiring, 0))
    baselines: dict[tuple[int, Trial], TrialRecord] = {}
    plans = {plan.name: plan for plan in experiment.task.sessions or ()}
    spare = max(0, trials - sum(session.trials for session in task.sessions))
    frozen: set[str] = set()

    for session in task.sessions:
        if recorder.done == trials:
            return
        plant = scene.session_plants.get(session.name, scene.plant)
        clock.use(plant)
        if (key := (id(plant), session.trial)) not in baselines:
            alone.use(plant)
            baselines[key] = alone.run_trial(session.trial)
        if (plan := plans.get(session.name)) and isinstance(controller, Adjustable):
            if (wanted := set(plan.frozen if plan.learning else experiment.model.sites)) != frozen:
                controller.freeze(frozen := wanted)
            for site in plan.reset:
                controller.reset(site)

        length = session.trials + (spare if session is task.sessions[-1] else 0)
        end = min(trials, recorder.done + length)
        while recorder.done < end:
            at_most = min(end - recorder.done, recorder.trials_to_next_sample)
            outcome = clock.advance(session.trial, 1 if session.stop_below else at_most)
            recorder.add(session, baselines[key], outcome)
            yield
            if session.stop_below and outcome.last.mean_square(task.error_mix) < session.stop_below:
                break
        recorder.end_session()
