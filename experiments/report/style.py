"""One look for all figures. They are drawn without pyplot, so the user's own are left alone."""

import base64
import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which survives colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#B8A800",
)  # fmt: skip
GREY = "#888888"

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "svg.hashsalt": "cosim",
}


def styled() -> Any:
    """A context in which to draw and save."""
    return matplotlib.rc_context(_STYLE)


def panels(rows: int, columns: int, height: float = 2.4, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its (rows, columns) axes."""
    figure = Figure(figsize=(9, rows * height + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def panel_each(count: int, **options: Any) -> tuple[Figure, list[Any]]:
    """As many axes as asked for, at most four in a row."""
    rows = -(-count // 4)
    figure, grid = panels(rows, -(-count // rows), **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend_above(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 6))


def plain(text: object) -> str:
    """A user's label, kept from being read as mathematics."""
    return str(text).replace("$", r"\$").replace("_", " ")


def binned(values: Any, bins: int = 400) -> Any:
    """Means over equal stretches of the first axis, so that a long run makes a light figure."""
    values = np.asarray(values, dtype=float)
    return np.array([part.mean(axis=0) for part in np.array_split(values, min(bins, len(values)))])


def data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
