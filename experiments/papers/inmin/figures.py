"""Figures 2 and 3 of the InMin paper, from one seed."""

from collections.abc import Iterator

import numpy as np

from cosim.protocols import STIMULUS
from cosim.timing import PERIOD_S
from experiments.papers.inmin.stages import GAINS, Stage
from experiments.reports.page import Drawing
from experiments.reports.style import BLUE, COLOURS, GREY, RED, panels
from network.rate.inmin.controller import OFFSET


def drawings(stages: dict[str, Stage]) -> Iterator[Drawing]:
    figure, grid = panels(2, 2)
    output, *cells = grid.flat
    stimulus = stages["normal"].last.trial.context[:, STIMULUS]
    time = np.arange(len(stimulus)) * PERIOD_S
    marked = np.cos(np.angle(stages["normal"].harmonic)).argmax()
    output.plot(time, stimulus + OFFSET, "k", lw=2.5, label="offset input")
    for name, axes, colour, letter in zip(GAINS, cells, COLOURS, "bcd", strict=False):
        stage = stages[name]
        output.plot(time, stage.last.states[1:, 1, 0], color=colour, label=name)
        output.plot(time, stage.last.trial.reference[1:, 1, 0], "k:", lw=0.8)
        axes.plot(time, stage.purkinje, color=GREY, lw=0.7)
        axes.plot(time[::3], stage.purkinje[::3, marked], "o", color=RED, ms=2.5)
        axes.set(
            title=f"{letter}: {name}", xlabel="time (s)", ylabel="Purkinje response", ylim=(0, 17)
        )
    output.set(title="a", xlabel="time (s)", ylabel="output")
    for axes in grid.flat:
        axes.locator_params(nbins=5)
    output.legend(ncols=2, loc="upper right")
    caption = (
        "a: actual (lines) and desired (dotted) output. b to d: all Purkinje cells; dots mark the "
        "one most in phase with the input."
    )
    yield Drawing("figure_2", "Figure 2", caption, figure)

    figure, grid = panels(1, 2, height=3.6, subplot_kw={"projection": "polar"})
    for axes, name, letter in zip(grid[0], ("down", "up"), "ab", strict=True):
        ends = np.array([stages["normal"].harmonic, stages[name].harmonic])
        # A cell that is silenced has no phase of its own, so it keeps the one it had.
        angles = np.angle(np.where(ends == 0, ends[0], ends))
        axes.plot(angles, np.abs(ends), color=BLUE, lw=0.9)
        axes.plot(angles[1], np.abs(ends[1]), "*", color=RED, ms=6)
        axes.set_title(f"{letter}: {name}", y=1.1)
    caption = (
        "Amplitude and phase of each cell's first harmonic, from normal (the base of a line) to "
        "adapted (the star). 0° is in phase with the input."
    )
    yield Drawing("figure_3", "Figure 3", caption, figure)
