"""From plain settings to an Experiment, or to one message that names the cause and the mend."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from cosim.errors import InputError
from experiments.config.descriptions import table_in
from experiments.config.experiment import Experiment
from experiments.config.registry import DEFAULT_MODEL, Kind, kind_named, kinds, model_kind
from experiments.config.spelling import hint
from experiments.tasks.base import TaskSettings
from network import Model


def table(settings: Mapping[str, Any], role: str) -> dict[str, Any]:
    """The task's or model's settings; a bare name stands for a table with only that."""
    found = settings.get(role, {})
    return dict(found) if isinstance(found, Mapping) else {"name": found}


def model_name(settings: Mapping[str, Any]) -> Any:
    return table(settings, "model").get("name", DEFAULT_MODEL)


def parse(settings: Mapping[str, Any]) -> Experiment:
    for key in settings:
        if key not in Experiment.model_fields:
            raise InputError(_unknown_key(Experiment, (key,), (), _nested_keys(settings)))
    task, model = table(settings, "task"), {"name": DEFAULT_MODEL} | table(settings, "model")
    if "name" not in task:
        raise InputError(f"task.name is missing. {hint('', kinds(TaskSettings))}")
    built = {
        "task": _section(kind_named(TaskSettings, "task", task["name"]), "task", task),
        "model": _section(model_kind(model["name"]), "model", model),
    }
    try:
        return Experiment.model_validate({**settings, **built}, strict=True)
    except ValidationError as error:
        raise InputError(_explain(error, Experiment, ())) from None


def _section(kind: type[Kind], role: str, values: dict[str, Any]) -> Kind:
    try:
        # Strict, so that `true` is no number and "6" no payload; as JSON, so that lists are tuples.
        return kind.model_validate_json(json.dumps(values, default=str), strict=True)
    except ValidationError as error:
        raise InputError(_explain(error, kind, (role,))) from None


def _explain(error: ValidationError, kind: type[BaseModel], prefix: tuple[str, ...]) -> str:
    faults = error.errors()
    fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    if fault["type"] == "extra_forbidden":
        return _unknown_key(kind, fault["loc"], prefix)
    if not fault["loc"] and isinstance(ours := fault.get("ctx", {}).get("error"), InputError):
        return str(ours)  # about a file's content
    key = _dotted((*prefix, *fault["loc"]))
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] == "missing":
        return f"{key} is missing."
    if not key:
        return f"{reason[0].upper()}{reason[1:]}."
    if isinstance(fault["input"], dict) and fault["type"] == "value_error":
        return f"In {key}: {reason}."
    return f"{key} = {fault['input']!r} is not valid: {reason}."


def _unknown_key(
    kind: type[BaseModel],
    path: tuple[str | int, ...],
    prefix: tuple[str, ...],
    deeper: Iterable[str] = (),
) -> str:
    for part in path[:-1]:
        if isinstance(part, str):
            kind = table_in(kind.model_fields[part].annotation) or kind
    exact = [key for key in deeper if key.endswith(f".{path[-1]}")]
    mend = f"Did you mean '{exact[0]}'?" if exact else hint(path[-1], kind.model_fields)
    return f"There is no setting {_dotted((*prefix, *path))}. {mend}"


def _nested_keys(settings: Mapping[str, Any]) -> list[str]:
    """The task's and the model's keys in full, to mend one that lacks its table's name."""
    task = kinds(TaskSettings).get(str(table(settings, "task").get("name")), TaskSettings)
    model = kinds(Model).get(str(model_name(settings)), Model)
    return [f"task.{key}" for key in task.model_fields] + [
        f"model.{key}" for key in model.model_fields
    ]


def _dotted(path: tuple[str | int, ...]) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
