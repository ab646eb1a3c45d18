"""Figures of what the plant did."""

import tomllib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from cosim.protocols import Array
from experiments.analysis.summary import binned, command_units, joint_labels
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

HAND_TITLES = ("mean over the trial", "at the trial's end")


def label(quantity: str, array: DataArray) -> str:
    unit = array.attrs["units"]
    return quantity if unit == "1" else f"{quantity} ({unit})"


def _part_sessions(panel: Axes, ends: Array) -> None:
    panel.vlines(ends[:-1], 0, 1, transform=panel.get_xaxis_transform(), color=GREY, lw=0.4)


def _joint_panels(results: Dataset) -> tuple[Figure, list[Axes]]:
    figure, axes = panel_each(results.sizes["joint"])
    for panel, name in zip(axes, joint_labels(results), strict=True):
        panel.set_title(joint_title(name))
    return figure, axes


def _over_trials(panel: Axes, results: Dataset, errors: DataArray, baseline: DataArray) -> None:
    trials = binned(results["trial"])
    for values, style in (
        (baseline, {"color": ORANGE, "ls": "--", "label": "no cerebellum", "zorder": 3}),
        (errors, {"color": BLUE, "label": plain(results.attrs["model"])}),
    ):
        means = binned(values)
        panel.plot(trials, means, marker="o" if np.isfinite(means).sum() == 1 else "", **style)
    _part_sessions(panel, results["session_end"].values + 0.5)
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


def trajectories(results: Dataset) -> Figure:
    """Velocity where there is a stimulus, since a reflex is judged by that; else position."""
    quantity = "velocity" if "gain" in results else "position"
    figure, axes = _joint_panels(results)
    for panel, joint in zip(axes, results["joint"].values, strict=True):
        data = results.sel(joint=joint)
        first, last, time = data.isel(sample=0), data.isel(sample=-1), data["time"]
        panel.plot(time, data[f"baseline_{quantity}"], color=ORANGE, label="no cerebellum")
        panel.plot(time, first[quantity], color=SKY, lw=0.9, label="trial 1")
        panel.plot(time, last[quantity], color=BLUE, label=f"trial {int(last['sample'])}")
        panel.plot(time, last[f"reference_{quantity}"], "k--", lw=1, label="desired")
        panel.set_xlabel("time (s)")
    axes[0].set_ylabel(label(quantity, results[quantity]))
    legend_above(figure, axes[0])
    return figure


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
    desired = results["reference_hand"].values
    centre = desired.mean(axis=0)
    plane = np.linalg.svd(desired - centre, full_matrices=False)[2][:2]
    plane = plane[np.argsort(np.abs(plane[:, 2]))]  # the more vertical direction goes up the page
    plane[1] *= np.copysign(1, plane[1, 2])
    names = ("reference_hand", "baseline_hand", "hand")
    return {name: 100 * plane @ (results[name].values - centre).T for name in names}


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
    ends = seconds[results["session_end"].values - 1] / scale
    for panel, name, title in ((grid[0, 0], "gain", "gain"), (grid[1, 0], "phase", "phase (°)")):
        panel.plot(binned(seconds / scale, 4000), binned(results[name], 4000), color=BLUE)
        _part_sessions(panel, ends)
        panel.set_ylabel(title)
    low, high = grid[1, 0].get_ylim()
    grid[1, 0].set(xlabel=f"time ({unit})", ylim=(min(low, -10), max(high, 10)))
    return figure
