"""The files of a run. docs/run-folder.md describes them."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.config_file import to_toml
from experiments.experiment import Experiment
from experiments.output_folder import claim, write_csv, write_text, write_whole
from experiments.summary import summarise

if TYPE_CHECKING:
    from xarray import Dataset


def open_run_folder(folder: Path, experiment: Experiment) -> None:
    claim(folder, "config.toml", to_toml(experiment))


def session_rows(results: "Dataset") -> list[tuple[str, float, float]]:
    """Name, gain and phase at the end of each session; none if the task has no stimulus."""
    if "gain" not in results:
        return []
    ends = results[["gain", "phase"]].sel(trial=results["session_end"].values)
    columns = (results["session"], ends["gain"], ends["phase"])
    return list(zip(*(column.values.tolist() for column in columns), strict=True))


def save_results(folder: Path, results: "Dataset") -> None:
    from experiments.report.page import run_page  # loads matplotlib

    mae = results["mae"].values
    write_csv(
        folder / "mae.csv",
        ["trial", *results["joint"].values.tolist(), "mean"],
        ([trial, *row.tolist(), float(row.mean())] for trial, row in enumerate(mae, start=1)),
    )
    if sessions := session_rows(results):
        write_csv(folder / "sessions.csv", ["session", "gain", "phase_deg"], sessions)
    write_text(folder / "summary.json", json.dumps(summarise(results), indent=2) + "\n")
    packed = {name: {"zlib": True, "complevel": 1} for name in results.data_vars}
    write_whole(
        folder / "results.nc",
        lambda path: results.to_netcdf(path, engine="netcdf4", encoding=packed),
    )
    write_text(folder / "report.html", run_page(results, sessions))
