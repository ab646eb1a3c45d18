"""Figures of the network's activity and weights."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import Dataset

from experiments.analysis.summary import binned, joint_labels
from experiments.analysis.trials import last_duration_s
from experiments.reports.behaviour import label
from experiments.reports.style import (
    COLOURS,
    brief_labels,
    legend_above,
    panel_each,
    panels,
    plain,
    trial_axis,
)

RASTER_S = 3
_TITLES = {"pf_pc": "PF-PC", "mf_dcn": "MF-DCN", "pc_dcn": "PC-DCN", "co_": "co-"}


def _title(name: str) -> str:
    for key, title in _TITLES.items():
        name = name.replace(key, title)
    return plain(name)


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


def time_courses(results: Dataset) -> Figure | None:
    if not (names := _time_course_names(results)):
        return None
    figure, axes = panel_each(len(names), height=2.2)
    for panel, name in zip(axes, names, strict=True):
        array = results[name]
        for index, line in enumerate(array.values.reshape(len(array), -1).T):
            style = microcomplex_style(results, index) if "microcomplex" in array.dims else {}
            panel.plot(results["sample"], line, lw=1, **style)
        unit = array.attrs["units"]
        panel.set(title=_title(name), ylabel=" " if unit == "1" else unit)
        trial_axis(panel)
    if "microcomplex" in results.dims:
        _legend(figure, axes[0])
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
        inhibition = results["pc_dcn_weight"].values[index]
        cells = np.flatnonzero(np.isfinite(inhibition))
        fill = "none" if index % 2 else style["color"]
        grid[0, 2].plot(cells, inhibition[cells], "o", ms=3.5, color=style["color"], mfc=fill)
    grid[0, 2].set(title=_title("pc_dcn"), xlabel="Purkinje cell")
    for panel in grid[0]:
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
    grid[0, 0].set_ylabel(label("weight", results["pf_pc_weight"]))
    _legend(figure, grid[0, 0])
    return figure


def raster(results: Dataset) -> Figure:
    complexes = results.sizes["microcomplex"]
    height = max(1.1, 0.25 * complexes)
    figure, grid = panels(3, 1, height=height, sharex=True, height_ratios=[1, 2.5, 1])
    styles = [microcomplex_style(results, index) for index in range(complexes)]
    for panel, name, title in zip(
        grid[:, 0], ("olive", "purkinje", "nucleus"), ("Olive", "Purkinje", "Nucleus"), strict=True
    ):
        members = results.sizes["purkinje"] // complexes if name == "purkinje" else 1
        cells, times = results[f"{name}_spike_cell"].values, results[f"{name}_spike_time"].values
        for index, style in enumerate(styles):  # one broken line is far lighter than many lines
            own = (cells // members == index) & (times <= RASTER_S)
            rows = (cells[own, None] + [0.08, 0.92, np.nan]) / members
            stroke = {"color": style["color"], "lw": 0.8, "solid_capstyle": "butt"}
            panel.plot(times[own].repeat(3), rows.ravel(), **stroke)
        panel.set_yticks(np.arange(complexes) + 0.5, [style["label"] for style in styles], size=7)
        panel.set(ylabel=title, ylim=(complexes, 0))
    grid[2, 0].set(xlabel="time (s)", xlim=(0, min(RASTER_S, last_duration_s(results))))
    return figure
