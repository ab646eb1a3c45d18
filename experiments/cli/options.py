"""From the command line's words to an Experiment."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from experiments.config_file import parse_value, read_settings, with_key
from experiments.experiment import Experiment, kinds
from experiments.tasks.base import TaskSettings
from experiments.validation import hint, kind_named, parse, table
from network import Model

# Each of these flags is short for one key.
FLAGS = {
    "--trials": "trials",
    "--seed": "seed",
    "--payload": "task.payload_kg",
    "--joints": "task.joints",
    "--arm": "task.arm",
    "--delay-ms": "task.delay_ms",
    "--target-gain": "task.target_gain",
    "--frequency": "task.frequency_hz",
    "--start": "model.start",
    "--genotype": "model.genotype",
    "--noise": "model.noise",
}


def build_experiment(
    what: str,
    model: str | None,
    preset: str | None,
    flags: Mapping[str, Any],
    assignments: Sequence[str],
) -> Experiment:
    """The file or the task's defaults, then the preset, then the flags, then each --set."""
    if what not in kinds(TaskSettings) and (Path(what).suffix or Path(what).exists()):
        settings = read_settings(Path(what))
    else:
        settings = {"task": {"name": what}}
        kind_named(TaskSettings, "task", what)
    if model is not None and model != table(settings, "model").get("name", "spiking"):
        settings["model"] = {"name": model}  # the file's settings were for another model

    changes = _preset(settings, preset) if preset is not None else {}
    for flag, value in flags.items():
        if value is not None:
            _check_applies(settings, flag)
            changes[FLAGS[flag]] = value
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment} is not of the form key=value.")
        changes[key.strip()] = parse_value(text)
    for key, value in changes.items():
        settings = with_key(settings, key, value)
    return parse(settings)


def joint_list(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--joints {text} is not a list of numbers, such as 1,2,5.") from None


def _model_kind(settings: Mapping[str, Any]) -> type[Model]:
    return kind_named(Model, "model", table(settings, "model").get("name", "spiking"))


def _preset(settings: Mapping[str, Any], preset: str) -> dict[str, Any]:
    kind = _model_kind(settings)
    if preset not in kind.presets:
        mend = hint(preset, kind.presets) if kind.presets else "It has no presets."
        name = kind.model_fields["name"].default
        raise InputError(f"The {name} model has no preset {preset!r}. {mend}")
    return _flattened("model", kind.presets[preset])


def _flattened(prefix: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {prefix: value}
    return {k: v for key in value for k, v in _flattened(f"{prefix}.{key}", value[key]).items()}


def _check_applies(settings: Mapping[str, Any], flag: str) -> None:
    role, _, field = FLAGS[flag].partition(".")
    if not field:
        return
    known: Mapping[str, type[TaskSettings | Model]]
    known = kinds(TaskSettings) if role == "task" else kinds(Model)
    name = str(table(settings, role).get("name", "spiking"))
    if name in known and field not in known[name].model_fields:
        takers = [other for other, kind in known.items() if field in kind.model_fields]
        raise InputError(f"{flag} is for the {' or '.join(takers)} {role}, not for {name}.")
