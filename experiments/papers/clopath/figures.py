"""Figures 4 to 6: the detailed model, one genotype each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cosim.protocols import Array
from cosim.record import harmonic_basis
from experiments.papers.clopath.cohort import GENOTYPES, Cohort, cohorts
from experiments.reports.page import Drawing
from experiments.reports.style import BLUE, GREEN, GREY, PURPLE, RED, panels
from network.rate.clopath import CYCLE_MS, MOSSY

DAYS = ("d1", "d2", "d3", "d4")


def _training(axes: Any, cohort: Cohort, values: Array, colour: str, label: str) -> None:
    """Values over the training time alone, with a gap for each night."""
    for number, day in enumerate(DAYS):
        rows = slice(cohort.end[f"n{number}"], cohort.end[day] + 1)
        minutes = cohort.time_course.minutes[rows]
        minutes = 50 * number + minutes - minutes[0]
        shown = values[rows].reshape(len(minutes), -1)
        mean, spread = shown.mean(axis=1), shown.std(axis=1)
        axes.plot(minutes, mean, color=colour, label=None if number else label)
        axes.fill_between(minutes, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0)
    axes.set(xlabel="training time (min)", xticks=range(0, 201, 50))


def _genotype(cohort: Cohort, wild: Cohort, colour: str) -> Figure:
    figure, grid = panels(3, 3, height=2.2)
    (gain, phase, output), (purkinje, climbing, weights), (modulation, brainstem, spare) = grid
    for shown, tint in dict.fromkeys(((wild, GREEN), (cohort, colour))):
        _training(gain, shown, shown.gains, tint, GENOTYPES[shown.model.genotype])
        _training(phase, shown, shown.phase, tint, "")
    gain.set(title="A", ylabel="normalised gain", ylim=(0, None))
    phase.set(title="B", ylabel="phase (°)")

    cycle = np.linspace(0, 1, 200)
    ms, basis, model = cycle * CYCLE_MS, harmonic_basis(cycle), cohort.model
    head = MOSSY * basis[:, 1]
    for row, tint, label in ((0, "k", "before"), (-1, colour, "after")):
        added = (
            MOSSY * basis @ cohort.correction[row] / cohort.time_course.wiring.stimulus_amplitude
        )
        output.plot(ms, 1 + head + added, color=tint, label=label)
        purkinje.plot(ms, basis @ cohort.purkinje[row], color=tint, label=label)
    output.plot(ms, 1 - head, color=PURPLE, ls="--", label="target")
    late = cohort.time_course.wiring.delay_steps / cohort.time_course.wiring.trial_steps
    climbing.plot(ms, model.head_term * MOSSY * harmonic_basis(cycle - late)[:, 1], color="k")
    output.set(title="C", xlabel="time in cycle (ms)", ylabel="output V")
    purkinje.set(title="D, top", xlabel="time in cycle (ms)", ylabel="Purkinje cell P")
    climbing.set(title="D, bottom", xlabel="time in cycle (ms)", ylabel="climbing fibre, dark")

    weights.plot(cohort.w_pg[cohort.end["d1"]], color="k", label="after day 1")
    weights.plot(cohort.w_pg[-1], color=colour, label="at the end")
    weights.axhline(model.mouse.w_pg, color=GREY, lw=1)
    for bound in (model.w_pg_min, model.w_pg_max):
        weights.axhline(bound, color=GREY, ls="--", lw=1)
    weights.set(title="E", xlabel="granule cell, by phase", ylabel="$w_{PG}$")

    days = cohort.time_course.minutes / 1440
    modulation.plot(days, np.hypot(*cohort.purkinje[:, 1:].T), color=colour)
    brainstem.plot(days, cohort.w_vm, color=colour)
    modulation.set(title="F, top", xlabel="time (days)", ylabel="amplitude of P")
    brainstem.set(title="F, bottom", xlabel="time (days)", ylabel="$w_{VM}$")
    spare.axis("off")
    spare.legend(*output.get_legend_handles_labels(), loc="upper left", title="C and D")
    gain.legend()
    weights.legend(
        loc="upper left", bbox_to_anchor=(0, 0.95), ncols=2, columnspacing=0.8, handlelength=1
    )
    return figure


def drawings(seeds: int) -> Iterator[Drawing]:
    mice = cohorts(seeds, "")
    for number, cohort, colour in zip((4, 5, 6), mice, (GREEN, BLUE, RED), strict=True):
        caption = (
            f"The detailed model, {GENOTYPES[cohort.model.genotype]}: the mean of {seeds} seeds, "
            "with one standard deviation in A. Before is the very start, and after is the end of "
            "the last three days of darkness."
        )
        figure = _genotype(cohort, mice[0], colour)
        yield Drawing(f"figure_{number}", f"Figure {number}", caption, figure)
