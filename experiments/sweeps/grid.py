"""A sweep's points: one set of settings, and the values that some keys take in turn."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cosim.errors import InputError
from experiments.config.classes import CLASS
from experiments.config.experiment import Experiment
from experiments.config.presets import with_changes, with_model
from experiments.config.registry import kind_of
from experiments.config.spelling import hint
from experiments.config.validation import model_name, model_table, parse, table
from network import Model
from plant.arm.catalogue import ARMS

MAX_POINTS = 100_000
MODEL, SITES = "model.name", "sites"
_LABELS = {MODEL: "model", "task.name": "task", "trials": "planned_trials"}


def label_of(key: str) -> str:
    """A key's name as a column or a dimension."""
    return _LABELS.get(key) or re.sub(r"^(task|model)\.", "", key)


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.15g}" if isinstance(value, float) else json.dumps(value, separators=(",", ":"))


@dataclass(frozen=True)
class Grid:
    """A point is `settings`, then the preset, then `changes`, then its value of each axis.

    Where models are compared, a preset or a model's key goes to those models that have it.
    """

    settings: dict[str, Any]
    axes: dict[str, list[Any]]
    changes: dict[str, Any]
    preset: str = ""
    urdf_defaults: str = ""  # `task.urdf_defaults` of the points that have a URDF

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @cached_property
    def labels(self) -> dict[str, str]:
        short = [label_of(key) for key in self.axes]
        return {k: s if short.count(s) == 1 else k for k, s in zip(self.axes, short, strict=True)}

    def check(self) -> None:
        """Refuse the whole sweep, before any work, if one point cannot be."""
        for _ in self.checked():
            pass

    def checked(self) -> Iterator[Experiment]:
        """The same check, which gives each point's experiment on its way."""
        for key, values in self.axes.items():
            texts = list(map(text_of, values))
            if not texts:
                raise InputError(f"{key} has no values to sweep.")
            if len(set(texts)) < len(texts):
                twice = next(text for text in texts if texts.count(text) > 1)
                raise InputError(f"{key} has the value {twice} twice.")
        check_size(math.prod(self.shape))
        for index in range(len(self)):
            try:
                yield self.experiment(index)
            except InputError as error:
                raise InputError(f"At {self.describe(index)}: {error}") from None

    def values(self, index: int) -> dict[str, Any]:
        """The last axis changes fastest."""
        places = np.unravel_index(index, self.shape)
        return {key: axis[n] for (key, axis), n in zip(self.axes.items(), places, strict=True)}

    def describe(self, index: int) -> str:
        return ", ".join(f"{self.labels[k]}={text_of(v)}" for k, v in self.values(index).items())

    def failure_text(self, index: int, cause: str) -> str:
        return f"Point {index} ({self.describe(index)}) failed: {cause}"

    def folder_name(self, index: int) -> str:
        """It depends on the point's values alone, so a larger grid finds the points again."""
        parts = sorted(f"{self.labels[k]}={text_of(v)}" for k, v in self.values(index).items())
        name = ",".join(parts)
        safe = re.sub(r"[^A-Za-z0-9_.,=+-]", "_", name)[:120]
        return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:12]}"

    def experiment(self, index: int) -> Experiment:
        return parse(self._full_settings(index))

    def settings_at(self, index: int) -> dict[str, Any]:
        """It needs no class of the user's: without it, the preset and the sites are left out."""
        try:
            return self._full_settings(index)
        except InputError:
            values = {key: value for key, value in self.values(index).items() if key != SITES}
            model = values.pop(MODEL, None)
            return with_changes(self.settings, model, None, self.changes | values)

    def _full_settings(self, index: int) -> dict[str, Any]:
        values = self.values(index)
        model, sites = values.pop(MODEL, model_name(self.settings)), values.pop(SITES, None)
        chosen = (self.changes | values).get(f"model.{CLASS}")

        def kind_called(name: str) -> type[Model]:
            named = {CLASS: chosen} if chosen else model_table(with_model(self.settings, name))
            return kind_of(Model, "model", named)

        kind, others = kind_called(model), list(map(kind_called, self.axes.get(MODEL, ())))

        def applies(takes: Callable[[type[Model], str], bool], name: str) -> bool:
            """What no model takes is passed on too, to be refused by name."""
            return takes(kind, name) or not any(takes(other, name) for other in others)

        preset = self.preset if self.preset and applies(_has_preset, self.preset) else None
        changes = self.changes | values | dict(_switched_off(kind, sites))
        own = {key: value for key, value in changes.items() if applies(_has_key, key)}
        settings = with_changes(self.settings, model, preset, own)
        if self.urdf_defaults and is_urdf(table(settings, "task").get("arm")):
            settings["task"] = table(settings, "task") | {"urdf_defaults": self.urdf_defaults}
        return settings


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"The sweep has {points:,} points, and {MAX_POINTS:,} is the most.")


def plain_values(key: str, values: Any) -> list[Any]:
    """An axis as TOML can hold it, from any sequence or array."""
    if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str | Mapping):
        raise InputError(f"The values of {key} must be a list, not {values!r}.")
    check_size(len(values))
    if any(value is None for value in values):
        raise InputError(f"{key} cannot be None in a sweep. Give the value that it stands for.")
    return list(json.loads(json.dumps(list(values), default=_plain)))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _has_preset(kind: type[Model], preset: str) -> bool:
    return preset in kind.presets


def _has_key(kind: type[Model], key: str) -> bool:
    role, _, rest = key.partition(".")
    return role != "model" or rest.partition(".")[0] in kind.model_fields


def _switched_off(kind: type[Model], plastic: Any) -> Iterator[tuple[str, Any]]:
    """`plastic` is all, none, or sites joined by +."""
    if plastic in (None, "all"):
        return
    name = kind.model_fields["name"].default
    if not kind.switches:
        raise InputError(f"The {name} model has no sites that can be switched off.")
    wanted = [] if plastic == "none" else [site.strip() for site in str(plastic).split("+")]
    for site in wanted:
        if site not in kind.switches:
            raise InputError(f"The {name} model has no site {site!r}. {hint(site, kind.switches)}")
    for site, keys in kind.switches.items():
        if site not in wanted:
            yield from ((f"model.{key}", value) for key, value in keys.items())


def is_urdf(arm: object) -> bool:
    """Whether this value of `task.arm` names a file."""
    return isinstance(arm, str) and arm not in ARMS
