"""Choosing a model, one of its presets, and changes on top of that."""

from collections.abc import Mapping
from typing import Any

from cosim.errors import InputError
from experiments.config.files import flattened, with_key
from experiments.config.registry import kinds, model_kind
from experiments.config.spelling import hint
from experiments.config.validation import model_name, table
from experiments.tasks.base import TaskSettings


def with_model(settings: Mapping[str, Any], name: str | None) -> dict[str, Any]:
    """Settings that were meant for another model are dropped."""
    if name in (None, model_name(settings)):
        return dict(settings)
    return {**settings, "model": {"name": name}}


def with_changes(
    settings: Mapping[str, Any], model: str | None, preset: str | None, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """The model first, then its preset, and then the changes, which are by dotted key."""
    settings = with_model(settings, model)
    if "task.name" in changes:  # the preset depends on it
        settings = with_key(settings, "task.name", changes["task.name"])
    first = {} if preset is None else _preset_changes(settings, preset)
    for key, value in {**first, **changes}.items():
        settings = with_key(settings, key, value)
    return dict(settings)


def _preset_changes(settings: Mapping[str, Any], preset: str) -> dict[str, Any]:
    """By dotted key: the model's part, and the task's if it has one."""
    model = model_kind(model_name(settings))
    if preset not in model.presets:
        mend = hint(preset, model.presets) if model.presets else "It has no presets."
        raise InputError(f"The {model_name(settings)} model has no preset {preset!r}. {mend}")
    task = kinds(TaskSettings).get(str(table(settings, "task").get("name")), TaskSettings)
    return flattened({"model": model.presets[preset], "task": task.presets.get(preset, {})})
