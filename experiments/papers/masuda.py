"""Masuda and Amari, Modeling memory transfer and savings in cerebellar motor learning."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from cosim.protocols import Array
from experiments.analysis.time_course import TimeCourse, follow
from experiments.papers.findings import Claim, Findings, Request
from experiments.reports.page import Drawing
from experiments.reports.style import BLUE, GREEN, GREY, ORANGE, RED, legend_above, panels
from experiments.tasks.vor.task import VorSession, VorTask
from network.rate.masuda import Masuda, equilibrium, first_weights, flow

TARGETS = (2.0, 0.5)
MAIN, FIXED_V, FIXED_W = Masuda(), Masuda(plastic_v=False), Masuda(plastic_w=False)
SUPERVISED, HEBBIAN = Masuda(rule="supervised"), Masuda(rule="hebbian")


@cache
def _time_course(model: Masuda, target: float, endless: bool = False) -> TimeCourse:
    sessions = (VorSession(name="d1", minutes=400 * 60),) if endless else None
    return follow(
        VorTask(target_gain=target, sessions=sessions).completed_for("masuda"),
        lambda wiring: model.build(wiring, 0),
        lambda controller: [float(shown.values) for shown in controller.sample().values()],
        rows_per_session=4000 if endless else 40,
    )


def _gains(time_course: TimeCourse, kind: str) -> Array:
    """At the end of each day ("d") or night ("n")."""
    rows = [row for name, row in time_course.end.items() if name.startswith(kind)]
    return np.asarray(time_course.response[rows, 0].real)


def _rates_per_h(model: Masuda) -> Array:
    return np.sort(np.linalg.eigvals(flow(model, 2)[0]).real)


def _wrong_way_share(draws: int) -> float:
    """Of random positive rates, how many put the supervised equilibrium on the wrong side."""
    names = "eta1_per_h", "eta3_per_h", "eta4_per_h", "eta6_per_h"
    wrong = 0
    for rates in 10 ** np.random.default_rng(0).uniform(-4, 2, (draws, len(names))):
        model = SUPERVISED.model_copy(update=dict(zip(names, rates, strict=True)))
        w, v = equilibrium(model, 2) - first_weights(model)
        wrong += bool(w > 0 or v < 0)
    return wrong / draws


def _claims() -> Iterator[Claim]:
    for target in TARGETS:
        days = _gains(_time_course(MAIN, target), "d")
        yield Claim(
            f"Savings: each day's training ends nearer the target gain of {target:g}",
            "Fig. 3 (on all 8 days)",
            f"gain {days[0]:.3f} on day 1, {days[-1]:.3f} on day 8",
            (np.diff(np.abs(days - target)) < 0).all(),
        )
    main, fixed, endless = (
        _time_course(MAIN, 2.0),
        _time_course(FIXED_V, 2.0),
        _time_course(MAIN, 2.0, True),
    )
    kept = (_gains(main, "n")[0] - 1) / (_gains(main, "d")[0] - 1)
    yield Claim(
        "Much of the first day's learning is forgotten in the dark",
        "a small fraction is kept (5 to 50%)",
        f"{kept:.0%} kept",
        0.05 < kept < 0.5,
    )
    dusk, dawn = main.seen[[main.end["d1"], main.end["n1"]], 1]
    yield Claim(
        "Memory transfer goes on in the dark",
        "v rises at night",
        f"v from {dusk:.3f} to {dawn:.3f} on night 1",
        dawn > dusk,
    )
    w = endless.seen[:, 0]
    yield Claim(
        "Depression of w is followed by partial potentiation",
        "Fig. 2A",
        f"w from {w[0]:.2f} to {w.min():.2f}, then {w[-1]:.2f}",
        w.min() + 0.1 < w[-1] < w[0],
    )
    a, eta1, eta3 = MAIN.granule_gain, MAIN.eta1_per_h, MAIN.eta3_per_h
    eta4, eta6 = MAIN.eta4_per_h, MAIN.eta6_per_h
    scale = eta1 * eta4 * a**2 + eta1 * eta6 * a**2 + eta3 * eta6
    printed = first_weights(MAIN) + np.array([-eta1 * eta6 * a, eta1 * eta4 * a**2]) / scale
    yield Claim(
        "Endless training ends at the equilibrium of Eq. 16",
        "w {:.5f}, v {:.5f} (to 1e-5)".format(*printed),
        "w {:.5f}, v {:.5f} after 400 h".format(*endless.seen[-1]),
        np.abs(endless.seen[-1] - printed).max() < 1e-5,
    )
    moved_w, moved_v = np.abs(endless.seen[-1] - endless.seen[0])
    yield Claim(
        "In the long run the memory is in v, not w",
        "v moves far more than w (5 times)",
        f"{moved_v / moved_w:.1f} times",
        moved_v > 5 * moved_w,
    )
    highest = endless.response.real.max()
    yield Claim(
        "The gain does not overshoot", "never above 2", f"at most {highest:.4f}", highest <= 2
    )
    yield Claim(
        "With v fixed, nothing is retained overnight",
        "Fig. 4 (gain within 0.01 of 1)",
        f"gain {_gains(fixed, 'n')[-1]:.3f} after night 8",
        np.abs(_gains(fixed, "n") - 1).max() < 0.01,
    )
    with_v, without = _gains(main, "d"), _gains(fixed, "d")
    yield Claim(
        "With v fixed, a day's learning suffers little but the last error is larger",
        "Fig. 4 (day 1 within 0.1)",
        f"day 1: {without[0]:.3f} against {with_v[0]:.3f}; "
        f"day 8: {without[-1]:.3f} against {with_v[-1]:.3f}",
        with_v[0] - without[0] < 0.1 and without[-1] < with_v[-1],
    )
    stuck = _gains(_time_course(FIXED_W, 2.0), "d")[-1]
    yield Claim(
        "With w fixed, the gain does not adapt",
        "gain 1",
        f"gain {stuck:.3f} on day 8",
        abs(stuck - 1) < 1e-6,
    )
    slow, quick = (-1 / _rates_per_h(model)[-1] for model in (SUPERVISED, MAIN))
    yield Claim(
        "The supervised rule transfers the memory slowly",
        "slower than the Purkinje-dependent rule",
        f"time constant {slow:.0f} h against {quick:.0f} h",
        slow > quick,
    )
    wrong = _wrong_way_share(1000)
    yield Claim(
        "The supervised rule may move the weights the wrong way",
        "for some learning rates",
        f"for {wrong:.1%} of 1000 random sets of positive rates",
        wrong > 0,
    )
    growth = _rates_per_h(HEBBIAN)[-1]
    yield Claim(
        "The Hebbian rule is unreliable",
        "no value (unstable)",
        f"largest eigenvalue {growth:+.4f} per hour",
        growth > 0,
    )


def _phase_plane(axes: Any, time_course: TimeCourse, target: float) -> None:
    w, v = time_course.seen.T
    across = np.linspace(w.min() - 0.25, w.max() + 0.25, 2)
    matrix, offset = flow(MAIN, target)
    for (by_w, by_v), constant, name, colour in zip(
        matrix, offset, "wv", (ORANGE, GREEN), strict=True
    ):
        axes.plot(across, -(by_w * across + constant) / by_v, color=colour, label=f"d{name}/dt = 0")
    axes.plot(across, target + MAIN.granule_gain * across, "k:", label="no error")
    axes.plot(w, v, color=BLUE, lw=1, label="weights")
    axes.plot(w[0], v[0], "o", color=BLUE, ms=4, label="start")
    axes.plot(*equilibrium(MAIN, target), "*", color=RED, ms=9, label="equilibrium")
    low, high = sorted((v[0], equilibrium(MAIN, target)[1]))
    axes.set(xlim=across, ylim=(low - 0.15, high + 0.15), xlabel="w", ylabel="v")
    axes.set_title(f"target gain {target:g}")


def _gain_over_days(axes: Any, target: float, models: dict[str, Masuda]) -> None:
    for name, model in models.items():
        time_course = _time_course(model, target)
        axes.plot(time_course.minutes / 1440, time_course.response[:, 0].real, label=name)
    axes.axhline(target, color=GREY, ls=":")
    axes.set(xlabel="time (days)", ylabel="gain", title=f"target gain {target:g}")


def _drawings() -> Iterator[Drawing]:
    figure, grid = panels(1, 2, height=3.2)
    for axes, target in zip(grid[0], TARGETS, strict=True):
        _phase_plane(axes, _time_course(MAIN, target, True), target)
    legend_above(figure, grid[0, 0])
    yield Drawing("figure_2", "Figure 2", "The phase plane under endless training.", figure)

    figure, grid = panels(2, 2, height=2.8)
    for (left, right), target in zip(grid, TARGETS, strict=True):
        _gain_over_days(left, target, {"gain": MAIN})
        _phase_plane(right, _time_course(MAIN, target), target)
    legend_above(figure, grid[0, 1])
    yield Drawing(
        "figure_3", "Figure 3", "Savings: 4 h of training a day, 20 h of darkness.", figure
    )

    figure, grid = panels(1, 2, height=2.8)
    for axes, target in zip(grid[0], TARGETS, strict=True):
        models = {"fixed v": FIXED_V, "supervised v": SUPERVISED, "Purkinje-dependent v": MAIN}
        _gain_over_days(axes, target, models)
    legend_above(figure, grid[0, 0])
    caption = "With v fixed there are no savings. The other two rules are added for comparison."
    yield Drawing("figure_4", "Figure 4", caption, figure)


def reproduce(_: Request) -> Findings:
    method = "The paper's constants, with time in hours. The model has no randomness."
    return Findings(
        "Masuda and Amari: memory transfer and savings", method, [*_claims()], _drawings
    )
