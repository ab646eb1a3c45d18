"""Sessions in a figure: the lines between them, their names, and curves that break at each."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from xarray import Dataset

from cosim.protocols import Array
from experiments.analysis.trials import session_boundaries
from experiments.reports.style import GREY, elided, literal

MAX_LINES = 40  # more would hide the curves, so then none is drawn
MAX_NAMES = 16
BINS, LEAST_BINS, LEAST_ROUNDS = 400, 20, 4  # of a run; of a session
_LETTER = 0.021  # its width, as a share of a panel's on a phone
_ROW_POINTS = 10


def has_sessions(results: Dataset) -> bool:
    return 0 < len(session_boundaries(results)) <= MAX_LINES


def mark_sessions(panel: Axes, results: Dataset, named: bool, ends: Array | None = None) -> None:
    """`ends` is where each trial ends on the x axis, if that does not count trials."""
    if not has_sessions(results):
        return
    edges = np.arange(results.sizes["trial"] + 1) + 0.5 if ends is None else np.append(0, ends)
    before = session_boundaries(results)
    panel.vlines(edges[before], 0, 1, transform=panel.get_xaxis_transform(), color=GREY, lw=0.4)
    if named and results.sizes["session"] <= MAX_NAMES:
        starts = edges[np.append(0, results["session_end"].values[:-1])]
        names = [elided(str(name), 20) for name in results["session"].values]
        rows = _rows((starts - edges[0]) / (edges[-1] - edges[0]), names)
        for start, name, row in zip(starts, names, rows, strict=True):
            _flag(panel, start, name, row)


def _rows(places: Array, names: list[str]) -> list[int]:
    """Each name stands above all those later ones that it would run into."""
    rows = np.zeros(len(names), dtype=int)
    for n in reversed(range(len(names) - 1)):
        covered = places[n + 1 :] < places[n] + _LETTER * (len(names[n]) + 1)
        rows[n] = rows[n + 1 :][covered].max(initial=-1) + 1
    return list(rows)


def _flag(panel: Axes, x: float, name: str, row: int) -> None:
    foot, up = (x, 1), _ROW_POINTS * row
    pole = {"arrowstyle": "-", "color": GREY, "lw": 0.4, "shrinkA": 0, "shrinkB": 0}
    for text, offset, arrow in (("", (0, up + 9), pole), (literal(name), (2, up + 2), None)):
        panel.annotate(
            text, foot, offset, ("data", "axes fraction"), "offset points", arrow, False, size=8
        )


def by_session(
    results: Dataset, values: Array, shown: NDArray[np.bool_], rounds: bool = True
) -> tuple[Array, Array]:
    """Trials and values, of the trials that are `shown`, in bins that never span two sessions.

    With `rounds`, a bin holds whole rounds of the targets, or their differences would be noise.
    """
    trials = results["trial"].values
    cuts = np.searchsorted(trials, session_boundaries(results), side="right")
    width = math.ceil(len(trials) / BINS) if shown.sum() > BINS else 1
    pieces = []
    for part in np.split(np.arange(len(trials)), cuts if has_sessions(results) else []):
        size = len(set(results["target"].values[part])) if rounds and "target" in results else 1
        size = size if len(part) >= LEAST_ROUNDS * size > 0 else 1
        size *= max(1, math.ceil(min(width, len(part) / LEAST_BINS) / size))
        own = part[shown[part]]
        _, bins, counts = np.unique(
            (own - part[:1]) // size, return_inverse=True, return_counts=True
        )
        means = [np.bincount(bins, each[own]) / counts for each in (trials, values)]
        pieces += [np.array(means), np.full((2, 1), np.nan)]
    x, y = np.concatenate(pieces[:-1], axis=1)
    return x, y


def lone(values: Array) -> list[int]:
    """The places of values between two gaps, which a line does not show."""
    known = np.pad(np.isfinite(values), 1)
    return list(np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]))
