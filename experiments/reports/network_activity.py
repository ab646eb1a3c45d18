"""Figures of the network's activity and weights."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import Dataset

from cosim.protocols import Array
from experiments.analysis.summary import binned, joint_labels
from experiments.analysis.trials import last_duration_s
from experiments.reports.behaviour import label
from experiments.reports.session_marks import mark_sessions
from experiments.reports.style import (
    COLOURS,
    brief_labels,
    legend_above,
    literal,
    panel_each,
    panels,
    trial_axis,
)

RASTER_S, TRACED_CELLS, OLIVE_SAMPLES = 3, 6, 7
_BY_MICROCOMPLEX = ("olive", "purkinje", "nucleus")
_VARIABLES = {
    "v": "membrane potential",
    "gsyn_exc": "excitatory conductance",
    "gsyn_inh": "inhibitory conductance",
}
_TITLES = {
    "pf_pc": "PF-PC",
    "mf_dcn": "MF-DCN",
    "pc_dcn": "PC-DCN",
    "purkinje": "Purkinje",
    "co_contraction": "co-contraction",
}
_MEASURES = ("rate", "mean", "output", "amplitude", "weight")


def _title(name: str) -> str:
    """A part of the circuit keeps its name as typed, and its measure follows as a word."""
    part, _, measure = name.rpartition("_")
    if part and measure in _MEASURES:
        return f"{_title(part)} {measure}"
    return literal(_TITLES.get(name, name))


def microcomplex_style(results: Dataset, index: int) -> dict[str, object]:
    """Line style: a colour for the joint, solid for the positive side and dashed for the other."""
    joint, negative = divmod(index, 2)
    return {
        "color": COLOURS[joint % len(COLOURS)],
        "ls": "--" if negative else "-",
        "label": f"{brief_labels(joint_labels(results))[joint]} {'-' if negative else '+'}",
    }


def _legend(figure: Figure, panel: Axes) -> None:
    """Many joints make many rows of legend, and the figure grows by them."""
    legend_above(figure, panel)
    entries = len(figure.legends[0].get_texts())
    figure.set_figheight(figure.get_figheight() + 0.05 * max(0, entries - 6))


def _time_course_names(results: Dataset) -> list[str]:
    """The model's sampled variables that can be drawn as lines over the trials."""
    return [
        str(name)
        for name, array in results.data_vars.items()
        if array.dims[:1] == ("sample",) and array.ndim <= 2 and "time" not in array.dims
    ]


def _running_means(results: Dataset, values: Array) -> Array:
    """For each sample, the mean of those around it that belong to the same session."""
    sessions = np.searchsorted(results["session_end"].values, results["sample"].values)
    places = np.arange(len(values))
    near = (abs(places - places[:, None]) <= OLIVE_SAMPLES // 2) & (sessions == sessions[:, None])
    return np.array([values[row].mean(axis=0) for row in near])


def time_courses(results: Dataset) -> Figure | None:
    if not (names := _time_course_names(results)):
        return None
    figure, axes = panel_each(len(names), height=2.2)
    for panel, name in zip(axes, names, strict=True):
        array = results[name]
        values = _running_means(results, array.values) if name == "olive_rate" else array.values
        for index, line in enumerate(values.reshape(len(array), -1).T):
            style = microcomplex_style(results, index) if "microcomplex" in array.dims else {}
            panel.plot(results["sample"], line, lw=1, **style)
        unit = array.attrs["units"]
        panel.set(title=_title(name), ylabel=" " if unit == "1" else unit)
        mark_sessions(panel, results, named=False)
        trial_axis(panel)
    if by_microcomplex := [panel for panel in axes if panel.get_legend_handles_labels()[1]]:
        _legend(figure, by_microcomplex[0])
    return figure


def weight_profiles(results: Dataset) -> Figure:
    figure, grid = panels(1, 3)
    complexes = results.sizes["microcomplex"]
    for index in range(complexes):
        style = microcomplex_style(results, index)
        for panel, site in zip(grid[0, :2], ("pf_pc", "mf_dcn"), strict=True):
            profile = results[f"{site}_profile"][-1, index].dropna("time")
            states = binned(profile, 500)
            edges = np.linspace(0, float(profile["time"][-1]), len(states) + 1)
            panel.stairs(states, edges, baseline=None, lw=1.1, **style)
            panel.set(title=_title(site), xlabel="time at which the fibre fires (s)")
        inhibition = np.split(results["pc_dcn_weight"].values, complexes)[index]
        targets, cells = np.nonzero(np.isfinite(inhibition))
        fill = "none" if index % 2 else style["color"]
        grid[0, 2].plot(
            cells, inhibition[targets, cells], "o", ms=3.5, color=style["color"], mfc=fill
        )
    grid[0, 2].set(title=_title("pc_dcn"), xlabel="Purkinje cell")
    for panel in grid[0]:
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
    grid[0, 0].set_ylabel(label("weight", results["pf_pc_weight"]))
    _legend(figure, grid[0, 0])
    return figure


def _size(results: Dataset, population: str) -> int:
    """Older results have no dimension for the olive, which then has a cell in each microcomplex."""
    return int(results.sizes.get(population, results.sizes["microcomplex"]))


def raster(results: Dataset) -> Figure:
    complexes = results.sizes["microcomplex"]
    named = [str(n).removesuffix("_spike_time") for n in results if str(n).endswith("_spike_time")]
    names = [*_BY_MICROCOMPLEX, *(name for name in named if name not in _BY_MICROCOMPLEX)]
    ratios = [
        1.4 if name == "olive" or _size(results, name) <= complexes else 2.5 for name in names
    ]
    height = max(1.1, 0.25 * complexes) * sum(ratios) / 1.5 / len(names)
    figure, grid = panels(len(names), 1, height=height, sharex=True, height_ratios=ratios)
    styles = [microcomplex_style(results, index) for index in range(complexes)]
    for panel, name in zip(grid[:, 0], names, strict=True):
        cells, times = results[f"{name}_spike_cell"].values, results[f"{name}_spike_time"].values
        size, shown = _size(results, name), times <= RASTER_S
        if name in _BY_MICROCOMPLEX:
            members = size // complexes
            for index, style in enumerate(styles):
                own = shown & (cells // members == index)
                if name == "olive":  # its few spikes would be specks, a row to each cell
                    _strokes(panel, times[own], cells[own] // members, 1, style["color"])
                else:
                    _strokes(panel, times[own], cells[own], members, style["color"])
            labels = [style["label"] for style in styles]
            panel.set_yticks(np.arange(complexes) + 0.5, labels, size=7)
            panel.set(ylabel=name.capitalize(), ylim=(complexes, 0))
        else:
            _strokes(panel, times[shown], cells[shown], 1, "black")
            panel.set(ylabel=f"{literal(name)} cell", ylim=(size, 0))
            panel.locator_params(axis="y", integer=True)
    grid[-1, 0].set(xlabel="time (s)", xlim=(0, min(RASTER_S, last_duration_s(results))))
    return figure


def _strokes(panel: Axes, times: Any, cells: Any, per_row: int, colour: object) -> None:
    """One broken line is far lighter than many lines."""
    rows = (cells[:, None] + [0.08, 0.92, np.nan]) / per_row
    panel.plot(times.repeat(3), rows.ravel(), color=colour, lw=0.8, solid_capstyle="butt")


def cell_traces(results: Dataset) -> Figure:
    """A panel for each recorded variable, with its first few cells one above the other."""
    names = [str(name) for name in results if str(name).endswith("_trace")]
    figure, grid = panels(len(names), 1, height=2.4, sharex=True)
    for panel, name in zip(grid[:, 0], names, strict=True):
        array = results[name].sel(trace_time=slice(0, RASTER_S))[:TRACED_CELLS]
        population = str(array.dims[0]).removesuffix("_traced")
        variable = name.removeprefix(f"{population}_").removesuffix("_trace")
        finite = array.values[np.isfinite(array.values)]
        low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
        gap = 1.15 * (high - low) or 1
        for row, values in enumerate(array.values):
            panel.plot(array["trace_time"], (values - low) / gap - row, color=COLOURS[0], lw=0.6)
        cells = [f"cell {cell}" for cell in array[array.dims[0]].values]
        panel.set_yticks(0.43 - np.arange(len(cells)), cells)
        unit = "" if array.attrs["units"] == "1" else f" {array.attrs['units']}"
        panel.set_title(
            literal(
                f"{population}: {_VARIABLES.get(variable, variable)}, trial "
                f"{int(results['traced_trial'])}\neach row spans {low:.3g} to {high:.3g}{unit}"
            )
        )
    grid[-1, 0].set(xlabel="time (s)", xlim=(0, float(array["trace_time"][-1])))
    return figure
