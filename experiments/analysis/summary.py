"""A run's headline figures."""

import json
import tomllib
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.protocols import Array
from experiments.config.versions import FORMAT_VERSION

if TYPE_CHECKING:
    from xarray import Dataset

NO_ERROR = 1e-12  # a baseline below this leaves nothing to reduce
RUNNING_MEAN_TRIALS = 10

# Each figure's key, for position and for velocity.
KEYS = {
    "position": (
        "baseline_mae", "final_mae", "reduction_percent", "trials_to_half", "trials_to_90_percent",
    ),
    "velocity": (
        "baseline_velocity_mae", "final_velocity_mae", "velocity_reduction_percent",
        "velocity_trials_to_half", "velocity_trials_to_90_percent",
    ),
}  # fmt: skip
# A task with a hand has these too: the first overall, the second for each joint.
HAND_KEYS = (
    "baseline_hand_error_cm", "final_hand_error_cm",
    "baseline_hand_end_error_cm", "final_hand_end_error_cm",
)  # fmt: skip
TORQUE_KEYS = (
    "baseline_rms_torque", "final_rms_torque", "baseline_peak_torque", "final_peak_torque",
)  # fmt: skip


def final_trials(trials: int) -> int:
    """How many of the last trials make the final figures."""
    return 100 if trials >= 1000 else max(1, trials // 10)


def summarise(results: "Dataset") -> dict[str, Any]:
    """What summary.json holds."""
    names = ("baseline_mae", "mae", "baseline_velocity_mae", "velocity_mae")
    errors = np.stack([results[name].values for name in names])
    limits = {name: results[name].values for name in ("trials_out_of_range", "trials_over_rating")}
    per_joint: dict[str, dict[str, Any]] = {
        str(joint): _figures(errors[:, :, index]) | {k: int(v[index]) for k, v in limits.items()}
        for index, joint in enumerate(results["joint"].values)
    }
    for row, label, unit in zip(
        per_joint.values(), joint_labels(results), command_units(results), strict=True
    ):
        row |= {"label": label, "command_unit": unit}
    hand: dict[str, float | None] = {}
    if "hand" in results:
        hand = {key: _number(100 * _last(results, key).mean()) for key in HAND_KEYS}
        for key in TORQUE_KEYS:
            last = _last(results, key)
            torques = last.max(axis=0) if "peak" in key else np.sqrt((last**2).mean(axis=0))
            for row, torque in zip(per_joint.values(), torques, strict=True):
                row[key] = _number(torque)
    config = tomllib.loads(results.attrs["config"])
    return {
        "format_version": FORMAT_VERSION,
        **{key: results.attrs[key] for key in ("task", "model", "status")},
        "seed": config["seed"],
        "trials": results.sizes["trial"],
        "planned_trials": config["trials"],
        "weights_from": config.get("weights_from"),
        "unit": results["mae"].attrs["units"],
        **_figures(errors.mean(axis=2)),
        "real_time_factor": float(results.attrs["real_time_factor"]),
        "latency": json.loads(results.attrs.get("latency", "null")),
        "per_joint": per_joint,
        "versions": json.loads(results.attrs["versions"]),
        **hand,
        "remarks": json.loads(results.attrs.get("remarks", "[]")),
    }


def joint_labels(results: "Dataset") -> list[str]:
    """What tables and figures call the joints. Older results have only the names."""
    return list(map(str, results.coords.get("joint_label", results["joint"]).values))


def command_units(results: "Dataset") -> list[str]:
    """Each joint's. Older results have only one text for all, such as "N m or N"."""
    if "command_unit" in results.coords:
        return list(map(str, results["command_unit"].values))
    return [str(results["correction"].attrs["units"])] * results.sizes["joint"]


def _last(results: "Dataset", key: str) -> Array:
    """The final trials of the array behind a key; NaN for older results, which lack it."""
    name = key.removeprefix("final_").removesuffix("_cm")
    if name not in results:
        return np.full((1, results.sizes["joint"]), np.nan)
    return np.asarray(results[name].values[-final_trials(results.sizes["trial"]) :])


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _figures(errors: Array) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    for keys, (baselines, maes) in zip(KEYS.values(), errors.reshape(2, 2, -1), strict=True):
        end = slice(-final_trials(len(maes)), None)
        baseline, final = float(baselines[end].mean()), float(maes[end].mean())
        reduction = 100 * (1 - final / baseline) if baseline > NO_ERROR else None
        times = (
            _trials_to(baseline - share * (baseline - final), baselines, maes)
            if reduction and reduction > 1e-9
            else None
            for share in (0.5, 0.9)
        )
        figures |= zip(keys, (baseline, final, reduction, *times), strict=True)
    return figures


def _trials_to(level: float, baselines: Array, maes: Array) -> int | None:
    """Counted from the last change of the task, such as a new payload."""
    changes = np.flatnonzero(baselines != baselines[-1])
    return first_below(maes[changes[-1] + 1 if len(changes) else 0 :], level)


def first_below(maes: Array, level: float) -> int | None:
    """The trial that begins the first stretch, of up to ten, whose mean is at most this level."""
    window = min(RUNNING_MEAN_TRIALS, final_trials(len(maes)))
    reached = np.flatnonzero(np.convolve(maes, np.ones(window) / window, "valid") <= level)
    return int(reached[0]) + 1 if len(reached) else None


def binned(values: Any, bins: int = 400) -> Array:
    """Means over equal stretches of the first axis, so that a long run makes a light figure."""
    values = np.asarray(values, dtype=float)
    return np.array([part.mean(axis=0) for part in np.array_split(values, min(bins, len(values)))])


def session_rows(results: "Dataset") -> list[tuple[str, float, float]]:
    """Name, gain and phase at the end of each session; none if the task has no stimulus."""
    if "gain" not in results:
        return []
    ends = results[["gain", "phase"]].sel(trial=results["session_end"].values)
    columns = (results["session"], ends["gain"], ends["phase"])
    return list(zip(*(column.values.tolist() for column in columns), strict=True))


def speed_text(summary: dict[str, Any]) -> str:
    text = f"{summary['trials']} trials at {summary['real_time_factor']:.1f} times real time."
    if latency := summary["latency"]:
        text += (
            " Step latency: median {median_ms:.3f} ms, 99th percentile {p99_ms:.3f} ms, longest "
            "{max_ms:.1f} ms; {overruns} overruns in {steps} steps."
        ).format(**latency)
    return text


def _effort(row: dict[str, Any]) -> str:
    return "force" if row.get("command_unit") == "N" else "torque"


def limit_notes(summary: dict[str, Any]) -> list[str]:
    return [
        f"{row.get('label', name)} {what} in {row[key]} of {summary['trials']} trials."
        for name, row in summary["per_joint"].items()
        for key, what in (
            ("trials_out_of_range", "left its range"),
            ("trials_over_rating", f"exceeded its rated {_effort(row)}"),
        )
        if row[key]
    ]
