"""Everything that decides a run: task, model, trials and seed."""

import inspect
from typing import Any, Self, TypeVar

from pydantic import Field, InstanceOf, SerializeAsAny, model_validator

from experiments.tasks.base import TaskSettings
from network import Model, NoCerebellum, Spiking
from network.settings import Parameters

MAX_TRIALS = 10_000_000

Kind = TypeVar("Kind", TaskSettings, Model)


def kinds(base: type[Kind]) -> dict[str, type[Kind]]:
    """All imported tasks or models, ours and the user's, by name."""
    found: dict[str, type[Kind]] = {}
    for kind in base.__subclasses__():
        if not inspect.isabstract(kind) and isinstance(kind.model_fields["name"].default, str):
            found[kind.model_fields["name"].default] = kind
        found = kinds(kind) | found  # a subclass that keeps the name does not take it over
    return dict(sorted(found.items()))


class Experiment(Parameters):
    """`trials` defaults to those of the task's sessions, or else to the usual number."""

    task: SerializeAsAny[InstanceOf[TaskSettings]]
    model: SerializeAsAny[InstanceOf[Model]] = Field(default_factory=Spiking)
    trials: int = Field(default=0, ge=1, le=MAX_TRIALS)
    seed: int = Field(default=0, ge=0, lt=2**63)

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
    def _sites_exist(self) -> Self:
        model = self.model
        if isinstance(model, NoCerebellum):  # the baseline runs any protocol
            return self
        for session in self.task.sessions or ():
            for site in (*session.frozen, *session.reset):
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
