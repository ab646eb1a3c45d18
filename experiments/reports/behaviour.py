"""Figures of what the plant did."""

import tomllib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from cosim.protocols import Array
from experiments.analysis.summary import binned, command_units, joint_labels
from experiments.analysis.trials import has_baseline, session_boundaries
from experiments.reports.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    joint_title,
    legend_above,
    panel_each,
    panels,
    plain,
    trial_axis,
)
from experiments.reports.tables import with_unit

MAX_SESSION_LINES = 40  # more would hide the curves, so then none is drawn
HAND_TITLES = ("mean over the trial", "at the trial's end")


def label(quantity: str, array: DataArray) -> str:
    return with_unit(quantity, array.attrs["units"])


def _part_sessions(panel: Axes, places: Array) -> None:
    if len(places) <= MAX_SESSION_LINES:
        panel.vlines(places, 0, 1, transform=panel.get_xaxis_transform(), color=GREY, lw=0.4)


def _joint_panels(results: Dataset) -> tuple[Figure, list[Axes]]:
    figure, axes = panel_each(results.sizes["joint"])
    for panel, name in zip(axes, joint_labels(results), strict=True):
        panel.set_title(joint_title(name))
    return figure, axes


def _baseline_is_a_line(results: Dataset) -> bool:
    """Whether every trial has a baseline, which changes only from one session to another."""
    changes = np.flatnonzero(np.diff(results["baseline_mae"].values, axis=0).any(axis=1)) + 1
    return bool(has_baseline(results).all() and np.isin(changes, session_boundaries(results)).all())


def _over_trials(panel: Axes, results: Dataset, errors: DataArray, baseline: DataArray) -> None:
    line = {"ls": "--", "zorder": 3} if _baseline_is_a_line(results) else {"ls": "", "marker": "."}
    for values, style in (
        (baseline[has_baseline(results)], {"color": ORANGE, "label": "no cerebellum"} | line),
        (errors, {"color": BLUE, "label": plain(results.attrs["model"])}),
    ):
        means = binned(values)
        alone = {"marker": "o"} if np.isfinite(means).sum() == 1 else {}
        panel.plot(binned(values["trial"]), means, **style | alone)
    _part_sessions(panel, session_boundaries(results).astype(float) + 0.5)
    trial_axis(panel)
    panel.set_ylim(bottom=0)


def hand_errors(results: Dataset) -> Figure | None:
    if results["hand_error"].isnull().all():
        return None
    figure, axes = panel_each(2)
    for panel, name, title in zip(axes, ("hand_error", "hand_end_error"), HAND_TITLES, strict=True):
        _over_trials(panel, results, 100 * results[name], 100 * results[f"baseline_{name}"])
        panel.set_title(title)
    axes[0].set_ylabel("hand error (cm)")
    legend_above(figure, axes[0])
    return figure


def learning_curves(results: Dataset) -> Figure:
    figure, axes = _joint_panels(results)
    for panel, joint in zip(axes, results["joint"].values, strict=True):
        data = results.sel(joint=joint)
        _over_trials(panel, results, data["mae"], data["baseline_mae"])
    axes[0].set_ylabel(label("MAE", results["mae"]))
    legend_above(figure, axes[0])
    return figure


def _judged_by(results: Dataset) -> str:
    """Velocity where there is a stimulus, since a reflex is judged by that; else position."""
    return "velocity" if "gain" in results else "position"


def _first_is_like_last(results: Dataset) -> bool:
    desired = results[f"reference_{_judged_by(results)}"].values
    return np.array_equal(desired[0], desired[-1], equal_nan=True)


def _movement(results: Dataset, sample: int) -> Figure:
    """The first (0) or the last (-1) trial, with all that had the same desired movement."""
    quantity = _judged_by(results)
    figure, axes = _joint_panels(results)
    for panel, joint in zip(axes, results["joint"].values, strict=True):
        data = results.sel(joint=joint)
        first, shown, time = data.isel(sample=0), data.isel(sample=sample), data["time"]
        if sample:
            panel.plot(time, data[f"baseline_{quantity}"], color=ORANGE, label="no cerebellum")
        if sample and _first_is_like_last(results):
            panel.plot(time, first[quantity], color=SKY, lw=0.9, label="trial 1")
        colour = BLUE if sample else SKY
        panel.plot(time, shown[quantity], color=colour, label=f"trial {int(shown['sample'])}")
        panel.plot(time, shown[f"reference_{quantity}"], "k--", lw=1, label="desired")
        panel.set_xlabel("time (s)")
    axes[0].set_ylabel(label(quantity, results[quantity]))
    legend_above(figure, axes[0])
    return figure


def first_movement(results: Dataset) -> Figure | None:
    return None if _first_is_like_last(results) else _movement(results, 0)


def last_movement(results: Dataset) -> Figure:
    return _movement(results, -1)


def _beyond_commands(results: Dataset) -> str:
    """What the applied torque minus the commands is."""
    task = tomllib.loads(results.attrs["config"])["task"]
    causes = {"stiffness_hz": "spring", "clip_torque": "clipping"}
    return " and ".join(causes[key] for key in causes if task.get(key)) or "applied minus commands"


def commands(results: Dataset) -> Figure:
    figure, axes = _joint_panels(results)
    for panel, joint in zip(axes, results["joint"].values, strict=True):
        last = results.sel(joint=joint).isel(sample=-1)
        panel.plot(last["time"], last["feedforward"], color=GREY, label="feed-forward")
        panel.plot(last["time"], last["correction"], color=BLUE, label="cerebellar correction")
        if "feedback" in last:
            panel.plot(last["time"], last["feedback"], color=ORANGE, lw=0.9, label="PD feedback")
        if "applied" in last:
            sent = last["feedforward"] + last["correction"] + last.get("feedback", 0)
            rest, name = last["applied"] - sent, _beyond_commands(results)
            panel.plot(last["time"], rest, color=GREEN, lw=0.9, label=name)
            panel.plot(last["time"], last["applied"], "k", lw=0.8, label="applied (the sum)")
        panel.set_xlabel("time (s)")
    axes[0].set_ylabel(label("command", results["correction"]))
    if len(set(units := command_units(results))) > 1:
        for panel, unit in zip(axes, units, strict=True):
            panel.set_ylabel(f"command ({unit})")
    legend_above(figure, axes[0])
    return figure


def hand_plane(results: Dataset) -> dict[str, Array]:
    """The three paths in cm, seen along the direction in which the desired one is flattest."""
    names = ("reference_hand", "baseline_hand", "hand")
    paths = results[list(names)].dropna("time", how="all")  # the last trial may be a short one
    desired = paths["reference_hand"].values
    centre = desired.mean(axis=0)
    plane = np.linalg.svd(desired - centre, full_matrices=False)[2][:2]
    plane = plane[np.argsort(np.abs(plane[:, 2]))]  # the more vertical direction goes up the page
    plane[1] *= np.copysign(1, plane[1, 2])
    return {name: 100 * plane @ (paths[name].values - centre).T for name in names}


def hand_paths(results: Dataset) -> Figure:
    paths = hand_plane(results)
    figure, grid = panels(1, 2, height=3.2)
    for panel, name, colour, title in (
        (grid[0, 0], "baseline_hand", ORANGE, "no cerebellum"),
        (grid[0, 1], "hand", BLUE, f"trial {results.sizes['trial']}"),
    ):
        panel.plot(*paths[name], color=colour, label="actual")
        panel.plot(*paths["reference_hand"], "k--", lw=1, label="desired")
        panel.set(title=title, xlabel="across (cm)", ylabel="up (cm)")
        panel.set_aspect("equal", adjustable="datalim")
        panel.legend()
    return figure


def gain_and_phase(results: Dataset) -> Figure:
    figure, grid = panels(2, 1, height=1.9, sharex=True)
    seconds = results["elapsed"].values
    unit, scale = ("h", 3600) if seconds[-1] > 36_000 else ("min", 60)
    ends = seconds[session_boundaries(results) - 1] / scale
    for panel, name, title in ((grid[0, 0], "gain", "gain"), (grid[1, 0], "phase", "phase (°)")):
        panel.plot(binned(seconds / scale, 4000), binned(results[name], 4000), color=BLUE)
        _part_sessions(panel, ends)
        panel.set_ylabel(title)
    low, high = grid[1, 0].get_ylim()
    grid[1, 0].set(xlabel=f"time ({unit})", ylim=(min(low, -10), max(high, 10)))
    return figure
