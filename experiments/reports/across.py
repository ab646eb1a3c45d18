"""Figures that set groups of runs side by side."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from xarray import Dataset

from cosim.protocols import Array
from experiments.analysis.comparison import METRICS, Entry, Group, interval, shared_labels
from experiments.analysis.summary import NO_ERROR
from experiments.reports.behaviour import HAND_TITLES, hand_plane
from experiments.reports.style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    band,
    elided,
    joint_title,
    legend_above,
    literal,
    panel_each,
    panels,
    trial_axis,
)
from experiments.reports.tables import with_unit
from experiments.sweeps.grid import text_of

_BASELINE, _FINAL = METRICS.index("baseline_mae"), METRICS.index("final_mae")


class Measure(NamedTuple):
    """What a figure shows: for each panel's title, what takes a run's baseline and final value."""

    label: str
    panels: Sequence[tuple[str, Callable[[Entry], Array]]]


HAND_ERROR = Measure(
    "hand error (cm)",
    (
        (HAND_TITLES[0], lambda entry: entry.hand[:2]),
        (HAND_TITLES[1], lambda entry: entry.hand[2:]),
    ),
)


def mae(groups: Sequence[Group], by_joint: bool) -> Measure:
    def of(joint: str | None) -> Callable[[Entry], Array]:
        def pair(entry: Entry) -> Array:
            metrics = entry.per_joint.get(joint) if joint else entry.overall
            return np.full(2, np.nan) if metrics is None else metrics[[_BASELINE, _FINAL]]

        return pair

    if not by_joint:
        return Measure(_mae_label(groups), [("", of(None))])
    labels = shared_labels(entry for group in groups for entry in group.entries)
    joints = [(joint_title(label), of(joint)) for joint, label in labels.items()]
    if len(joints) == 1:
        return Measure(_mae_label(groups), joints)
    return Measure(_mae_label(groups), [("all joints", of(None)), *joints])


def name_of(group: Group) -> str:
    return ", ".join(f"{key} = {text_of(value)}" for key, value in group.labels.items())


def unit_of(groups: Sequence[Group]) -> str:
    """Runs of different tasks have none in common."""
    units = {group.entries[0].unit for group in groups}
    return units.pop() if len(units) == 1 else "1"


def _mae_label(groups: Sequence[Group]) -> str:
    return with_unit("MAE", unit_of(groups))


def _style(index: int) -> dict[str, Any]:
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "ls": ("-", ":")[turn % 2]}


def _short(name: str, most: int = 56) -> str:
    return literal(elided(name, most))


def _log_if_wide(panel: Any, values: Any) -> None:
    """An unloaded arm's baseline is next to nothing, and is left below the axis."""
    finals, greatest = values[:, 1], values.max()
    if finals.min() > 0 and greatest > 10 * finals.min():
        panel.set(yscale="log", ylim=(finals.min() / 2, greatest * 1.5))
        narrow = greatest < 100 * finals.min()
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 3) if narrow else (1,)))
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
    else:
        panel.set_ylim(0, min(panel.get_ylim()[1], 2 * greatest + NO_ERROR))


def numeric_axis(groups: Sequence[Group]) -> str | None:
    """The payload if it varies, or else the first number that does."""
    for key in sorted(groups[0].labels, key=lambda key: key != "payload_kg"):
        values = [group.labels[key] for group in groups]
        if all(type(value) in (int, float) for value in values) and len(set(values)) > 1:
            return key
    return None


def _rest(group: Group, axis: str) -> dict[str, Any]:
    return {key: value for key, value in group.labels.items() if key != axis}


def lines_along(groups: Sequence[Group], axis: str) -> list[Group]:
    """One empty group for each combination of the other labels."""
    return list({repr(rest := _rest(group, axis)): Group(rest, []) for group in groups}.values())


def _over_seeds(groups: Sequence[Group], pair: Callable[[Entry], Array]) -> tuple[Array, Array]:
    """The (groups, 2) means of baseline and final value, and the final value's margins."""
    means, margins = np.swapaxes([interval(list(map(pair, g.entries))) for g in groups], 0, 1)
    return means, np.nan_to_num(margins[:, 1])


def against(groups: Sequence[Group], axis: str, lines: Sequence[Group], measure: Measure) -> Figure:
    figure, axes = panel_each(len(measure.panels), height=2.7)
    for panel, (title, pair) in zip(axes, measure.panels, strict=True):
        drawn = []
        for index, line in enumerate(lines):
            members = [group for group in groups if _rest(group, axis) == line.labels]
            members.sort(key=lambda group: group.labels[axis])
            means, margins = _over_seeds(members, pair)
            if not (known := np.isfinite(means).all(axis=1)).any():
                continue
            x = np.array([group.labels[axis] for group in members])[known]
            label = _short(name_of(line)) or "final"
            style = _style(index) | {"marker": "o", "ms": 3 if len(x) < 30 else 0, "label": label}
            panel.errorbar(x, means[known, 1], margins[known], **style)
            panel.plot(x, means[known, 0], "--" if len(x) > 1 else "_", color=GREY, lw=1)
            drawn.append(means[known])
        panel.set(title=title, xlabel="payload (kg)" if axis == "payload_kg" else literal(axis))
        if drawn:
            _log_if_wide(panel, np.concatenate(drawn))
    axes[0].set_ylabel(measure.label)
    if len(lines) > 1 and axes[0].has_data():
        legend_above(figure, axes[0])
    return figure


def by_group(groups: Sequence[Group], measure: Measure) -> Figure:
    names = [textwrap.fill(_short(name_of(group)), 24) or "all runs" for group in groups]
    lines = max(name.count("\n") for name in names) + 1
    figure, grid = panels(len(measure.panels), 1, height=0.7 + len(groups) * (0.12 + 0.16 * lines))
    places = np.arange(len(groups))
    for panel, (title, pair) in zip(grid[:, 0], measure.panels, strict=True):
        means, margins = _over_seeds(groups, pair)
        panel.errorbar(means[:, 1], places, xerr=margins, fmt="o")
        panel.plot(means[:, 0], places, "|", color=GREY, ms=12)
        panel.set_yticks(places, names)
        panel.set(title=title, xlabel=measure.label, xlim=(0, None), ylim=(len(groups) - 0.5, -0.5))
    return figure


def learning_curves(groups: Sequence[Group]) -> Figure:
    figure, grid = panels(1, 1, height=3.2 + 0.05 * len(groups))
    panel, extremes = grid[0, 0], []
    for index, group in enumerate(groups):
        # Seeds may stop at different trials; the band goes as far as all of them do.
        trials = min((entry.curve[:, 0] for entry in group.entries), key=lambda x: x[-1])
        curves = np.array([np.interp(trials, *entry.curve.T) for entry in group.entries])
        mean, margin = np.exp(interval(np.log(curves.clip(min=NO_ERROR))))
        style = _style(index) | {"label": _short(name_of(group)), "marker": "o" * (len(mean) == 1)}
        band(panel, trials, mean / margin, mean, mean * margin, **style)
        extremes.append([mean.max(), mean.min()])
    _log_if_wide(panel, np.array(extremes))
    panel.set_ylabel(_mae_label(groups))
    trial_axis(panel)
    if len(groups) > 1:
        legend_above(figure, panel)
    return figure


def hand_paths(runs: Sequence[tuple[str, Dataset]]) -> Figure:
    figure, axes = panel_each(len(runs), height=2.8)
    for panel, (name, results) in zip(axes, runs, strict=True):
        paths = hand_plane(results)
        panel.plot(*paths["baseline_hand"], color=ORANGE, label="no cerebellum")
        panel.plot(*paths["hand"], color=BLUE, label="last trial")
        panel.plot(*paths["reference_hand"], "k--", lw=1, label="desired")
        panel.set_title("\n".join(_short(part, 26) for part in name.split(", ")[:4]), size=9)
        panel.set(xlabel="across (cm)", ylabel="up (cm)")
        panel.set_aspect("equal", adjustable="datalim")
    legend_above(figure, axes[0])
    return figure
