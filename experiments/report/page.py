"""Self-contained HTML pages."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from xarray import Dataset

from experiments.report import behaviour, insides
from experiments.report.style import data_uri, styled
from experiments.summary import final_trials, joint_rows, limit_notes, summarise


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("experiments.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)


def run_page(results: Dataset, sessions: Sequence[tuple[str, float, float]]) -> str:
    summary = summarise(results)
    with styled():
        figures = [(title, text, data_uri(figure)) for title, text, figure in _figures(results)]
    return render(
        "run.html",
        summary=summary,
        unit=results["mae"].attrs["units"],
        final_trials=final_trials(summary["trials"]),
        rows=joint_rows(summary),
        notes=limit_notes(summary),
        sessions=[(name, f"{gain:.3f}", f"{phase:z.1f}") for name, gain, phase in sessions],
        figures=figures,
        config=results.attrs["config"],
        versions=json.loads(results.attrs["versions"]),
    )


def _figures(results: Dataset) -> Iterator[tuple[str, str, Figure]]:
    if "gain" in results:
        yield (
            "Gain and phase",
            "Eye velocity against head velocity in each trial. Lines part the sessions.",
            behaviour.gain_and_phase(results),
        )
    yield (
        "Learning curve",
        "Mean absolute position error in each trial; long runs are averaged in 400 bins.",
        behaviour.learning_curves(results),
    )
    yield (
        "Desired and actual movement",
        "Before and after learning. The desired movement is the last trial's.",
        behaviour.trajectories(results),
    )
    if "hand" in results:
        yield (
            "The hand's path",
            "The payload point, seen in the plane that best fits the desired path.",
            behaviour.hand_paths(results),
        )
    yield (
        "Commands",
        "In the last trial. The plant receives the sum of the two.",
        behaviour.commands(results),
    )
    if "pf_pc_weight" in results:
        yield (
            "Weights",
            "At the end of the run. The + and - microcomplexes push their joint opposite ways.",
            insides.weight_profiles(results),
        )
    if insides.course_names(results):
        yield "Inside the model", "At the end of selected trials.", insides.courses(results)
    if "purkinje_spike_time" in results:
        yield "Spikes", "The last trial, by microcomplex.", insides.raster(results)
