"""Figures of what the plant did."""

import tomllib
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from cosim.protocols import Array
from experiments.analysis.summary import binned, command_units, joint_labels
from experiments.analysis.trials import has_baseline, is_catch, session_boundaries
from experiments.reports.session_marks import by_session, has_sessions, lone, mark_sessions
from experiments.reports.style import (
    BLUE,
    DESIRED,
    GREEN,
    GREY,
    ORANGE,
    RED,
    joint_title,
    legend_above,
    legend_label,
    panel_each,
    panels,
    stacked_panels,
    trial_axis,
)
from experiments.reports.tables import with_unit

CATCH: dict[str, Any] = {"color": RED, "ls": "", "marker": "x", "ms": 3.5, "label": "catch trial"}
_STRAIGHT = 0.02  # a path's width over its length
HAND_TITLES = ("mean over the trial", "at the trial's end")


def label(quantity: str, array: DataArray) -> str:
    return with_unit(quantity, array.attrs["units"])


def _joint_panels(results: Dataset) -> tuple[Figure, list[Axes]]:
    figure, axes = panel_each(results.sizes["joint"])
    for panel, name in zip(axes, joint_labels(results), strict=True):
        panel.set_title(joint_title(name))
    return figure, axes


def _baseline_is_a_line(results: Dataset) -> bool:
    """Whether every trial has a baseline, which changes only from one session to another."""
    ordinary = np.flatnonzero(~is_catch(results))
    differs = np.diff(results["baseline_mae"].values[ordinary], axis=0).any(axis=1)
    sessions = np.searchsorted(session_boundaries(results), ordinary, side="right")
    return bool(has_baseline(results).all() and np.diff(sessions)[differs].all())


def _over_trials(panel: Axes, results: Dataset, errors: Array, baseline: Array) -> None:
    catch = is_catch(results)
    x, y = by_session(results, baseline, has_baseline(results) & ~catch)
    if _baseline_is_a_line(results):
        panel.plot(
            x, y, "--o", ms=4, markevery=lone(y), zorder=3, color=ORANGE, label="no cerebellum"
        )
    else:
        panel.plot(x, y, ".", ms=3, color=ORANGE, label="no cerebellum")
    x, y = by_session(results, errors, ~catch)
    model = legend_label(results.attrs["model"])
    panel.plot(x, y, "-o", ms=4, markevery=lone(y), color=BLUE, label=model)
    if catch.any():
        panel.plot(*by_session(results, errors, catch, rounds=False), **CATCH)
    panel.set_ylim(bottom=0)


def _curves(results: Dataset, quantity: str, each: Sequence[tuple[str, Array, Array]]) -> Figure:
    """A panel for each title, errors and baselines. Sessions need the width of the page."""
    stacked = has_sessions(results)
    figure, axes = stacked_panels(len(each)) if stacked else panel_each(len(each))
    for panel, (title, errors, baseline) in zip(axes, each, strict=True):
        _over_trials(panel, results, errors, baseline)
        mark_sessions(panel, results, named=panel is axes[0])
        trial_axis(panel)
        if stacked:
            panel.set_ylabel(f"{title}\n{quantity}")
            panel.label_outer()
        else:
            panel.set(title=title, ylabel=quantity if panel is axes[0] else "")
    legend_above(figure, axes[0])
    return figure


def hand_errors(results: Dataset) -> Figure | None:
    if results["hand_error"].isnull().all():
        return None
    each = [
        (title, 100 * results[name].values, 100 * results[f"baseline_{name}"].values)
        for title, name in zip(HAND_TITLES, ("hand_error", "hand_end_error"), strict=True)
    ]
    return _curves(results, "hand error (cm)", each)


def learning_curves(results: Dataset) -> Figure:
    titles = map(joint_title, joint_labels(results))
    each = zip(titles, results["mae"].values.T, results["baseline_mae"].values.T, strict=True)
    return _curves(results, label("MAE", results["mae"]), list(each))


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
            panel.plot(time, first[quantity], "k:", lw=1.2, label="trial 1")
        colour = BLUE if sample else "black"
        panel.plot(time, shown[quantity], color=colour, label=f"trial {int(shown['sample'])}")
        panel.plot(time, shown[f"reference_{quantity}"], **DESIRED)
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
    _, extents, directions = np.linalg.svd(desired - centre, full_matrices=False)
    plane = directions[:2]
    if extents[1] < _STRAIGHT * extents[0]:  # a line lies in many planes: take that of the errors
        errors = np.concatenate([paths[name].values - desired for name in names[1:]])
        widest = np.linalg.svd(errors @ directions[1:].T, full_matrices=False)[2][0]
        plane = np.array([directions[0], widest @ directions[1:]])
    plane = plane[np.argsort(np.abs(plane[:, 2]))]  # the more vertical direction goes up the page
    plane[1] *= np.copysign(1, plane[1, 2])
    return {name: 100 * plane @ (paths[name].values - centre).T for name in names}


def path_panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """Axes on one scale, in centimetres."""
    figure, axes = panel_each(count, height=height, sharex=True, sharey=True)
    for panel in axes:
        panel.set(xlabel="across (cm)", aspect="equal")
        panel.tick_params(labelbottom=True)
        if panel.get_subplotspec().is_first_col():
            panel.set_ylabel("up (cm)")
    return figure, axes


def square_limits(panel: Axes, paths: Sequence[Array]) -> None:
    """Around all these (2, steps) paths, so that a thin one does not make a thin panel."""
    points = np.concatenate(paths, axis=1)
    low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
    half = max(0.55 * (high - low).max(), 0.01) * np.array([-1, 1])
    panel.set(xlim=(low + high)[0] / 2 + half, ylim=(low + high)[1] / 2 + half)


def hand_paths(results: Dataset) -> Figure:
    paths = hand_plane(results)
    figure, axes = path_panels(2, height=3.4)
    for panel, name, colour, title in (
        (axes[0], "baseline_hand", ORANGE, "no cerebellum"),
        (axes[1], "hand", BLUE, f"trial {results.sizes['trial']}"),
    ):
        panel.plot(*paths[name], color=colour)
        panel.plot(*paths["reference_hand"], **DESIRED)
        panel.set_title(title)
    square_limits(axes[0], list(paths.values()))
    legend_above(figure, axes[0])
    return figure


def gain_and_phase(results: Dataset) -> Figure:
    figure, grid = panels(2, 1, height=1.9, sharex=True)
    seconds = results["elapsed"].values
    unit, scale = ("h", 3600) if seconds[-1] > 36_000 else ("min", 60)
    for panel, name, title in ((grid[0, 0], "gain", "gain"), (grid[1, 0], "phase", "phase (°)")):
        panel.plot(binned(seconds / scale, 4000), binned(results[name], 4000), color=BLUE)
        mark_sessions(panel, results, named=name == "gain", ends=seconds / scale)
        panel.set_ylabel(title)
    low, high = grid[1, 0].get_ylim()
    grid[1, 0].set(xlabel=f"time ({unit})", ylim=(min(low, -10), max(high, 10)))
    return figure
