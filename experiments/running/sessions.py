"""Takes a controller through a task's sessions."""

from collections.abc import Iterator, Mapping

from cosim.capabilities import Adjustable, Flattenable, Resumable, State
from cosim.clock import Clock
from cosim.errors import InputError
from cosim.pacing import Pacer
from cosim.protocols import Controller, Plant, Session, Trial
from cosim.record import TrialRecord
from experiments.config.experiment import Experiment
from experiments.running.recorder import Recorder
from experiments.tasks.base import Scene
from network import NoCerebellum


def _check_sessions(experiment: Experiment, scene: Scene, controller: Controller) -> None:
    """A user's own task or model must not ignore the sessions in silence."""
    plans, model = experiment.task.sessions or (), experiment.model
    if plans and [plan.name for plan in plans] != [each.name for each in scene.task.sessions]:
        raise InputError(
            f"The {experiment.task.name} task does not build the sessions that it was given. "
            "Pass `sessions=self.sessions` to its Repetition."
        )
    if model.sites and not isinstance(controller, Adjustable):
        raise InputError(
            f"The {model.name} model names sites, so its controller needs the methods "
            "`freeze` and `reset`."
        )
    for plan in plans:
        if plan.flatten and model.sites and not isinstance(controller, Flattenable):
            raise InputError(
                f"Session {plan.name!r} flattens a site, which the {model.name} model cannot do. "
                "Use `reset`, or the spiking model."
            )


class Player:
    def __init__(
        self,
        experiment: Experiment,
        scene: Scene,
        controller: Controller,
        pacer: Pacer | None = None,
    ) -> None:
        _check_sessions(experiment, scene, controller)
        self.recorder = Recorder(scene, controller, experiment.trials, experiment.spike_trials)
        self._experiment, self._scene, self._controller = experiment, scene, controller
        self._clock = self._new_clock(scene.plant, controller, pacer)
        self._plans = {plan.name: plan for plan in experiment.task.sessions or ()}
        self._baselines: dict[tuple[int, Trial], TrialRecord] = {}
        self._baseline_pacer = pacer and Pacer()  # that trial moves the plant too
        self._frozen: set[str] = set()
        self.remarks = scene.remarks
        self._parts: dict[str, Resumable] = {}
        if isinstance(controller, Resumable):
            # The recorder is restored first, since it checks that the movement is the same.
            self._parts = {"record": self.recorder, "controller": controller, "clock": self._clock}

    def _new_clock(self, plant: Plant, controller: Controller, pacer: Pacer | None) -> Clock:
        scene, seed = self._scene, self._experiment.seed
        return Clock(scene.task, plant, controller, sensing=scene.sensing, seed=seed, pacer=pacer)

    def state(self) -> dict[str, State]:
        """Empty if the controller cannot be saved."""
        return {name: part.state() for name, part in self._parts.items()}

    def restore(self, states: Mapping[str, State]) -> None:
        for name, part in self._parts.items():
            part.restore(states[name])

    def play(self) -> Iterator[None]:
        """Goes on from the recorder's last trial, pausing after each piece that is run."""
        sessions, trials, recorder = (
            self._scene.task.sessions,
            self._experiment.trials,
            self.recorder,
        )
        spare = max(0, trials - sum(session.trials for session in sessions))
        first, start = recorder.place
        for session in sessions[first:]:
            if recorder.done == trials:
                return
            baseline = self._enter(session, anew=recorder.done == start)
            end = min(trials, start + session.trials + (spare if session is sessions[-1] else 0))
            singly = session.stop_below or self._scene.hand_path  # these need each trial in full
            while recorder.done < end and not (recorder.done > start and self._is_learnt(session)):
                at_most = min(end - recorder.done, recorder.trials_to_next_sample)
                outcome = self._clock.advance(session.trial, 1 if singly else at_most)
                recorder.add(session, baseline, outcome)
                yield
            recorder.end_session()
            start = recorder.done

    def _is_learnt(self, session: Session) -> bool:
        if not session.stop_below:
            return False
        return self.recorder.last.mean_square(self._scene.task.error_mix) < session.stop_below

    def _enter(self, session: Session, anew: bool) -> TrialRecord:
        """Set up the session's plant and sites, and return its trial with no cerebellum."""
        task, controller = self._scene.task, self._controller
        plant = self._scene.session_plants.get(session.name, self._scene.plant)
        self._clock.use(plant)
        if (plan := self._plans.get(session.name)) and isinstance(controller, Adjustable):
            wanted = set(plan.frozen if plan.learning else self._experiment.model.sites)
            if wanted != self._frozen:
                controller.freeze(wanted)
                self._frozen = wanted
            for site in plan.reset if anew else ():
                controller.reset(site)
            if anew and isinstance(controller, Flattenable):
                for site in plan.flatten:
                    controller.flatten(site)
        if (key := (id(plant), session.trial)) not in self._baselines:
            alone = self._new_clock(
                plant, NoCerebellum().build(task.wiring, 0), self._baseline_pacer
            )
            self._baselines[key] = alone.run_trial(session.trial)
        return self._baselines[key]
