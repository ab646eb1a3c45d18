"""The options that several commands share, and the settings that they stand for."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from cosim.errors import InputError
from experiments.config.experiment import DEFAULT_MODEL, MAX_SPIKE_TRIALS, kinds
from experiments.config.files import read_settings
from experiments.config.validation import kind_named, table
from experiments.tasks.base import TaskSettings
from network import Model


def option(text: str, panel: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False, **more)


MODELS = f"{', '.join(kinds(Model))}. Default: {DEFAULT_MODEL}."
_PRESETS = " ".join(
    f"{name}: {', '.join(kind.presets)}." for name, kind in kinds(Model).items() if kind.presets
)

What = Annotated[
    str, typer.Argument(metavar="TASK", help="arm, tracking, vor, or a TOML or YAML file.")
]
Preset = Annotated[str | None, option(_PRESETS, "Model")]
CheckpointEvery = Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Of wall time.")]
Realtime = Annotated[
    bool, option("Hold each step to the wall clock, and report its latency.", None, "--realtime")
]
Jobs = Annotated[int | None, option("Processes side by side. Default: one for each core.")]


def _numbers(flag: str, text: str, kind: type = float) -> list[Any]:
    try:
        return [kind(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{flag} {text} is not a list of numbers, such as 1,2,5.") from None


def _columns(flag: str, text: str) -> list[str | int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise InputError(f"{flag} {text!r} is not a list of columns, such as q1,q2 or 2,3.")
    return [int(part) if part.isdecimal() else part for part in parts]


def _trials(flag: str, text: str) -> list[int]:
    try:
        ends = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
    except ValueError:
        ends = []
    if not ends or any(pair[0] > pair[-1] for pair in ends):
        raise InputError(f"{flag} {text} is not a list of trials, such as 1,91-100.")
    if sum(pair[-1] - pair[0] + 1 for pair in ends) > MAX_SPIKE_TRIALS:
        raise InputError(f"{flag} {text} names over {MAX_SPIKE_TRIALS} trials, which is the most.")
    return sorted({trial for pair in ends for trial in range(pair[0], pair[-1] + 1)})


class _Flag(NamedTuple):
    """It is short for one key."""

    key: str
    kind: type
    option: Any
    value: Callable[[str, Any], Any] = lambda _, given: given


_arm, _moves, _vor, _model = (
    partial(option, panel=panel) for panel in ("Arm", "Trajectory", "VOR", "Model")
)
_FLAGS = {
    "trials": _Flag("trials", int, option("Default: usual for task and model.")),
    "seed": _Flag("seed", int, option("Default: 0.")),
    "delay_ms": _Flag("task.delay_ms", float, option("How late the error arrives.")),
    "payload": _Flag("task.payload_kg", float, _arm("In kg. Default: 6.")),
    "arm": _Flag("task.arm", str, _arm("lwr (default), lwr-reduced or a URDF or xacro file.")),
    "joints": _Flag("task.joints", str, _arm("The operated ones. On lwr, 1,2,5 by default."),
                    partial(_numbers, kind=int)),
    "tip": _Flag("task.tip", str, _arm("The URDF's link at which the arm ends.", metavar="LINK")),
    "home": _Flag("task.home_deg", str, _arm("Every joint's angle in degrees, as 0,-60,45."),
                  _numbers),
    "payload_point": _Flag("task.payload_point_m", str,
                           _arm("In metres, in the last link's frame.", metavar="X,Y,Z"), _numbers),
    "stiffness_hz": _Flag("task.stiffness_hz", float,
                          _arm("Adds a critically damped spring at the joints.", metavar="F")),
    "clip_torque": _Flag("task.clip_torque", bool,
                         option("Hold torques to their rating.", "Arm", "--clip-torque")),
    "kp": _Flag("task.kp_nm_rad", str, _arm("Adds PD feedback: N m/rad, for all joints or each."),
                _numbers),
    "kd": _Flag("task.kd_nms_rad", str, _arm("The same for velocity, in N m s/rad."), _numbers),
    "pd_delay_ms": _Flag("task.pd_delay_ms", float, _arm("How late the PD controller senses.")),
    "sensor_noise": _Flag("task.sensor_noise", str,
                          _arm("Standard deviations in rad and rad/s, as 0.001,0.01."), _numbers),
    "trajectory": _Flag("task.trajectory", str,
                        _moves("eight (default), circle, point-to-point, or a file.")),
    "period": _Flag("task.period_s", float, _moves("Of a built-in one, in seconds. Default: 1.")),
    "amplitude": _Flag("task.amplitude_rad", float, _moves("Of the eight, in rad. Default: 0.1.")),
    "columns": _Flag("task.columns", str,
                     _moves("The file's columns for the joints: names, patterns such as "
                            "'actual_q_*', or numbers from 1.", metavar="A,B,C"), _columns),
    "sample_ms": _Flag("task.sample_ms", float, _moves("Between the rows of a file with no time.")),
    "degrees": _Flag("task.angle_unit", bool,
                     option("The file's unit.", "Trajectory", "--degrees/--radians"),
                     lambda _, degrees: "deg" if degrees else "rad"),
    "target_gain": _Flag("task.target_gain", float, _vor("The gain to train towards.")),
    "frequency": _Flag("task.frequency_hz", float, _vor("Of the head's rotation, in Hz.")),
    "start": _Flag("model.start", str, _model("spiking: weights from zero (default) or warm.")),
    "genotype": _Flag("model.genotype", str,
                      _model("clopath: wild-type (default), pc-gamma2 or gc-kcc2.")),
    "noise": _Flag("model.noise", float, _model("clopath: the plasticity's noise.")),
    "weights_from": _Flag("weights_from", str,
                          _model("Start from the last weights of this run.", metavar="DIR")),
    "spikes": _Flag("spike_trials", str,
                    _model("spiking: trials to record, as 1,91-100.", metavar="TRIALS"), _trials),
}  # fmt: skip


def takes_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Puts in place of a command's `**flags` every flag that it does not declare itself."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[flag.kind | None, flag.option],
        )
        for name, flag in _FLAGS.items()
        if name not in signature.parameters
    ]
    command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    return command


def first_settings(what: str) -> dict[str, Any]:
    """A file's, or a task's name alone."""
    if what not in kinds(TaskSettings) and (Path(what).suffix or Path(what).exists()):
        return read_settings(Path(what))
    kind_named(TaskSettings, "task", what)
    return {"task": {"name": what}}


def flag_changes(
    flags: Mapping[str, Any], settings: Mapping[str, Any], models: Sequence[Any]
) -> dict[str, Any]:
    """By dotted key."""
    changes = {}
    for name, given in flags.items():
        if given is not None:
            key, spelt = _FLAGS[name].key, f"--{name.replace('_', '-')}"
            _check_applies(spelt, key, table(settings, "task").get("name"), models)
            changes[key] = _FLAGS[name].value(spelt, given)
    return changes


def assigned(assignments: Sequence[str] | None) -> Iterator[tuple[str, str]]:
    for assignment in assignments or ():
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment} is not of the form key=value.")
        yield key.strip(), text


def _check_applies(flag: str, key: str, task: object, models: Sequence[Any]) -> None:
    role, _, field = key.partition(".")
    if not field:
        return
    known: Mapping[str, type[TaskSettings | Model]]
    known = kinds(TaskSettings) if role == "task" else kinds(Model)
    names = [str(task)] if role == "task" else list(map(str, models))
    if all(name in known and field not in known[name].model_fields for name in names):
        takers = [other for other, kind in known.items() if field in kind.model_fields]
        raise InputError(
            f"{flag} is for the {' or '.join(takers)} {role}, not for {' or '.join(names)}."
        )
