"""Which tasks and models there are. To define a subclass with a `name` is to register it."""

import inspect
from typing import TypeVar

from cosim.errors import InputError
from experiments.config.spelling import hint
from experiments.tasks.base import TaskSettings
from network import Model, Spiking

DefaultModel = Spiking
DEFAULT_MODEL: str = DefaultModel.model_fields["name"].default

Kind = TypeVar("Kind", TaskSettings, Model)


def kinds(base: type[Kind]) -> dict[str, type[Kind]]:
    """All imported tasks or models, ours and the user's, by name."""
    found: dict[str, type[Kind]] = {}
    for kind in base.__subclasses__():
        if not inspect.isabstract(kind) and isinstance(kind.model_fields["name"].default, str):
            found[kind.model_fields["name"].default] = kind
        found = kinds(kind) | found  # a subclass that keeps the name does not take it over
    return dict(sorted(found.items()))


def kind_named(base: type[Kind], role: str, name: object) -> type[Kind]:
    """The task or model of this name. `role` is "task" or "model", for the error."""
    known = kinds(base)
    if not isinstance(name, str) or name not in known:
        raise InputError(f"There is no {role} called {name!r}. {hint(name, known)}")
    return known[name]


def model_kind(name: object) -> type[Model]:
    return kind_named(Model, "model", name)
