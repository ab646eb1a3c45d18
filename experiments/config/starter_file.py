"""The commented experiment file that `cosim init` writes."""

import json
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from experiments.config.file_formats import YAML_SUFFIXES
from experiments.config.files import flattened, settings_of
from experiments.config.validation import parse
from experiments.config.versions import FORMAT_VERSION

# By task or model: a key, what it does, and an example if it has no default.
_NOTES: dict[str, list[tuple[Any, ...]]] = {
    "arm": [
        ("payload_kg", "The model is never told it."),
        ("arm", "lwr, lwr-reduced, or a URDF file."),
        ("joints", "The operated joints, counted from 1; the others are rigid."),
        ("home_deg", "One angle for each of the arm's joints.", [0, -60, 0, 45, 90, -90, 0]),
        ("payload_point_m", "In the last link's frame.", [0, 0, 0.1]),
        ("trajectory", "eight, circle, point-to-point, or a text or .npy file."),
        ("period_s", "Of a built-in trajectory."),
        ("amplitude_rad", "Of the eight."),
        ("sample_ms", "For a file without a time column.", 2),
        ("angle_unit", "For a file: rad or deg.", "deg"),
        ("kp_nm_rad", "A PD controller beside the cerebellum: one gain, or one for each joint."),
        ("kd_nms_rad", "Its gain on the velocity error."),
        ("sensor_noise", "Standard deviations of position, velocity, acceleration.", [0.001, 0.01]),
    ],
    "vor": [
        ("target_gain", "The reflex starts at 1.", 0.5),
        ("frequency_hz", "Of the head's rotation."),
    ],
    "spiking": [
        ("start", "zero, as in the paper, or warm, which learns from the first trial."),
        ("mf_dcn.plastic", "false switches a site off; so too for pf_pc and pc_dcn."),
        ("pc_dcn.kernel", "symmetric or hebbian."),
    ],
    "rate": [("eta1_per_s", "How fast the cortex learns.")],
    "masuda": [("rule", "purkinje, supervised or hebbian.")],
    "clopath": [("genotype", "wild-type, pc-gamma2 or gc-kcc2."), ("noise", "Of the plasticity.")],
    "inmin": [("microzones", "For each joint.")],
}
_DELAY = ("delay_ms", "How late the error arrives.")


def write_starter(path: Path, task: str, model: str) -> None:
    text = _text(path, task, model)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists, and is never overwritten. Choose another name.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _text(path: Path, task: str, model: str) -> str:
    yaml = path.suffix.lower() in YAML_SUFFIXES
    if not (yaml or path.suffix.lower() == ".toml"):
        raise InputError(f"The name {path} must end in .toml, .yaml or .yml.")
    defaults = flattened(settings_of(parse({"task": task, "model": model})))

    def line(key: str, value: Any) -> str:
        head, _, rest = key.partition(".")
        if yaml and rest:
            return f"{head}: {{{line(rest, value)}}}"
        return f"{key}{':' if yaml else ' ='} {json.dumps(value)}"

    lines = [
        f"# Run this with: cosim run {path.name}",
        "# A setting behind # shows its default or an example; remove the # to change it.",
        "# Paths are relative to this file. A run's config.toml lists every other key.",
        line("format_version", FORMAT_VERSION),
        line("seed", defaults["seed"]),
        f"# {line('trials', defaults['trials'])}",
    ]
    indent = "  " * yaml
    for role, name, more in (("task", task, [_DELAY]), ("model", model, [])):
        lines += ["", f"{role}:" if yaml else f"[{role}]", indent + line("name", name)]
        for key, note, *example in _NOTES.get(name, []) + more:
            value = example[0] if example else defaults[f"{role}.{key}"]
            lines += ["", f"{indent}# {note}", f"{indent}# {line(key, value)}"]
    return "\n".join(lines) + "\n"
