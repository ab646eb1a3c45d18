"""A run's headline figures."""

import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1  # of the run folder
NO_ERROR = 1e-12  # a baseline below this leaves nothing to reduce


def final_trials(trials: int) -> int:
    """How many of the last trials make the final figures."""
    return 100 if trials >= 1000 else max(1, trials // 10)


def summarise(results: "Dataset") -> dict[str, Any]:
    """What summary.json holds."""
    end = results.isel(trial=slice(-final_trials(results.sizes["trial"]), None))
    per_joint = {
        str(joint): _figures(end.sel(joint=joint))
        | {
            name: int(results[name].sel(joint=joint))
            for name in ("trials_out_of_range", "trials_over_rating")
        }
        for joint in results["joint"].values
    }
    return {
        "format_version": FORMAT_VERSION,
        **{key: results.attrs[key] for key in ("task", "model", "seed", "status")},
        "trials": results.sizes["trial"],
        **_figures(end),
        "real_time_factor": float(results.attrs["real_time_factor"]),
        "per_joint": per_joint,
        "versions": json.loads(results.attrs["versions"]),
    }


def _figures(end: "Dataset") -> dict[str, float | None]:
    baseline, final = float(end["baseline_mae"].mean()), float(end["mae"].mean())
    return {
        "baseline_mae": baseline,
        "final_mae": final,
        "reduction_percent": 100 * (1 - final / baseline) if baseline > NO_ERROR else None,
        "baseline_velocity_mae": float(end["baseline_velocity_mae"].mean()),
        "final_velocity_mae": float(end["velocity_mae"].mean()),
    }


def joint_rows(summary: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """Name, baseline, final and reduction as text, for each joint and for their mean."""
    rows = summary["per_joint"] | ({"mean": summary} if len(summary["per_joint"]) > 1 else {})
    return [
        (
            name,
            f"{row['baseline_mae']:#.3g}",
            f"{row['final_mae']:#.3g}",
            _reduction_text(row["reduction_percent"]),
        )
        for name, row in rows.items()
    ]


def _reduction_text(percent: float | None) -> str:
    if percent is None:
        return "-"
    return f"{percent:.1f}%" if percent > -100 else f"{1 - percent / 100:.3g} times worse"


def limit_notes(summary: dict[str, Any]) -> list[str]:
    return [
        f"{name} {what} in {row[key]} of {summary['trials']} trials."
        for name, row in summary["per_joint"].items()
        for key, what in (
            ("trials_out_of_range", "left its range"),
            ("trials_over_rating", "exceeded its rated torque"),
        )
        if row[key]
    ]
