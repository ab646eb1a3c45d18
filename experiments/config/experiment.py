"""Everything that decides a run: task, model, trials and seed."""

import inspect
import os
from typing import Any, Self, TypeVar

from pydantic import Field, InstanceOf, SerializeAsAny, field_validator, model_validator

from cosim.settings import Parameters
from experiments.tasks.base import TaskSettings
from network import Model, NoCerebellum, Spiking

MAX_TRIALS = 10_000_000
MAX_SPIKE_TRIALS = 200
DEFAULT_MODEL: str = Spiking.model_fields["name"].default

Kind = TypeVar("Kind", TaskSettings, Model)


def kinds(base: type[Kind]) -> dict[str, type[Kind]]:
    """All imported tasks or models, ours and the user's, by name."""
    found: dict[str, type[Kind]] = {}
    for kind in base.__subclasses__():
        if not inspect.isabstract(kind) and isinstance(kind.model_fields["name"].default, str):
            found[kind.model_fields["name"].default] = kind
        found = kinds(kind) | found  # a subclass that keeps the name does not take it over
    return dict(sorted(found.items()))


class Origin(Parameters):
    """A run whose last weights are another's first."""

    folder: str = Field(min_length=1)
    trial: int | None = Field(default=None, ge=0)  # that it had reached; a run fills this in

    @field_validator("folder", mode="before")
    @classmethod
    def _as_text(cls, folder: Any) -> Any:
        return os.fspath(folder) if isinstance(folder, os.PathLike) else folder


class Experiment(Parameters):
    """`trials` defaults to those of the task's sessions, or else to the usual number."""

    task: SerializeAsAny[InstanceOf[TaskSettings]]
    model: SerializeAsAny[InstanceOf[Model]] = Field(default_factory=Spiking)
    trials: int = Field(default=0, ge=1, le=MAX_TRIALS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    weights_from: Origin | None = None
    spike_trials: tuple[int, ...] = Field(default=(), max_length=MAX_SPIKE_TRIALS)

    @field_validator("weights_from", mode="before")
    @classmethod
    def _folder_alone(cls, origin: Any) -> Any:
        return {"folder": origin} if isinstance(origin, str | os.PathLike) else origin

    @field_validator("spike_trials", mode="before")
    @classmethod
    def _any_sequence(cls, trials: Any) -> Any:
        if isinstance(trials, list | range):
            return tuple(trials)
        return (trials,) if isinstance(trials, int) else trials

    @model_validator(mode="before")
    @classmethod
    def _resolve(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(task := data.get("task"), TaskSettings)):
            return data
        if not isinstance(model := data.get("model", Spiking()), Model):
            return data
        task, model = task.completed_for(model.name), model.completed_for(task.has_stimulus)
        if task.sessions:
            trials = sum(map(task.trials_in, task.sessions))
        else:
            trials = min(task.usual_trials, model.enough_trials or MAX_TRIALS)
        return {"trials": trials} | data | {"task": task, "model": model}

    @model_validator(mode="after")
    def _pairing_has_meaning(self) -> Self:
        task, model = self.task, self.model
        if model.needs_stimulus and not task.has_stimulus:
            able = [name for name, kind in kinds(Model).items() if not kind.needs_stimulus]
            raise ValueError(
                f"the {model.name} model only sets the gain and phase of a reflex, and the "
                f"{task.name} task has no stimulus to scale. Run it on vor, or choose from "
                f"{', '.join(able)}"
            )
        if model.learns_in_real_time and task.compresses_time:
            raise ValueError(
                f"the {model.name} model learns in real time, so a trial cannot stand for a longer "
                "time. Remove task.minutes_per_trial"
            )
        return self

    @model_validator(mode="after")
    def _spikes_exist(self) -> Self:
        if self.spike_trials and not self.model.has_spikes:
            raise ValueError(f"the {self.model.name} model has no spikes to record")
        for trial in self.spike_trials:
            if not 1 <= trial <= self.trials:
                raise ValueError(
                    f"spike_trials names trial {trial}, but the run has trials 1 to {self.trials}"
                )
        return self

    @model_validator(mode="after")
    def _sites_exist(self) -> Self:
        model = self.model
        if isinstance(model, NoCerebellum):  # the baseline runs any protocol
            return self
        for session in self.task.sessions or ():
            for site in (*session.frozen, *session.reset, *session.flatten):
                if site not in model.sites:
                    raise ValueError(
                        f"session {session.name!r} names the site {site!r}, but the {model.name} "
                        f"model has {', '.join(model.sites) or 'none'}"
                    )
            if not (session.learning or model.sites):
                raise ValueError(
                    f"session {session.name!r} is without learning, but the {model.name} model "
                    "names no sites to freeze"
                )
        return self
