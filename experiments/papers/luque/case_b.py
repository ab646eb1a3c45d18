"""The claims of Figure 8, on the arms."""

from collections.abc import Iterator, Sequence

import numpy as np
from xarray import Dataset

from cosim.protocols import Array
from experiments.papers.findings import Claim
from experiments.papers.luque import measures as m
from experiments.papers.luque.measures import Runs, each, spread
from experiments.papers.luque.plan import Scale, payload_condition

PAPER_PERCENT = 77.8


def claims(runs: Runs, scale: Scale) -> Iterator[Claim]:
    for arm in scale.arms:
        control = _error_falls(runs[f"{arm}-pf-pc-fixed"], arm)
        yield _error_falls(runs[arm], arm).against("PF-PC fixed", control)
    arms = [run for arm in scale.arms for run in runs[arm]]
    yield _one_sided(arms).against("No payload", _one_sided(runs["unloaded"]))
    yield from weights(arms, runs)
    if scale.printed:
        yield settles(runs["printed-arm"], runs)
    fastest, together = _rates(arms).max(axis=(1, 2)), each(arms, m.late, "co_contraction")
    yield Claim(
        "The nucleus fires at moderate rates",
        "not given (every cell's mean under 200 Hz)",
        f"the fastest cell {spread(fastest, '.0f', ' Hz')}. Co-contraction by joint: "
        + ", ".join(spread(joint, ".0f", " Hz") for joint in together.T),
        fastest.max() < 200,
        "met",
    )


def weights(arms: Sequence[Dataset], controls: Runs) -> Iterator[Claim]:
    yield _counter_phase(arms).against("MF-DCN fixed", _counter_phase(controls["mf-dcn-fixed"]))
    cortex, mossy, inhibition = (each(arms, m.site_time, s) for s in ("pf_pc", "mf_dcn", "pc_dcn"))
    yield Claim(
        "Fig. 8: both nuclear sites have longer time constants than PF-PC",
        "slower",
        f"PF-PC {spread(cortex, '.0f', ' trials')}; MF-DCN {spread(mossy, '.0f')}; "
        f"PC-DCN {spread(inhibition, '.0f')}",
        (np.minimum(mossy, inhibition) > cortex).all(),
    )


def settles(arms: Sequence[Dataset], controls: Runs) -> Claim:
    return _settles(arms).against("PC-DCN fixed", _settles(controls[payload_condition(2, 6)]))


def _rates(arms: Sequence[Dataset]) -> Array:
    """Of the nuclei at the end, by run, joint and side."""
    return each(arms, m.late, "nucleus_rate").reshape(len(arms), -1, 2)


def _error_falls(seeds: Sequence[Dataset], arm: str) -> Claim:
    achieved = each(seeds, m.reduction)
    return Claim(
        f"Fig. 8: with 6 kg, only position and velocity errors, and our decay at PC-DCN, the MAE "
        f"of {arm} falls",
        f"by {PAPER_PERCENT}% (or more)",
        spread(achieved, "z.1f", "%"),
        achieved.min() > PAPER_PERCENT,
    )


def _one_sided(arms: Sequence[Dataset]) -> Claim:
    rates = _rates(arms)
    shares = 100 * rates.max(axis=2) / rates.sum(axis=2).clip(min=1e-9)
    return Claim(
        "Fig. 8: the two joints that are loaded one way use one microcomplex each",
        "only one (mainly: at least 75% of the pair's spikes)",
        f"second joint {spread(shares[:, 1], '.0f', '%')}, "
        f"third {spread(shares[:, 2], '.0f', '%')}",
        shares[:, 1:].min() >= 75,
    )


def _counter_phase(arms: Sequence[Dataset]) -> Claim:
    rates = _rates(arms)
    correlations = each(arms, m.counter_phase).reshape(rates.shape)
    working = np.take_along_axis(correlations, rates.argmax(axis=2)[..., None], axis=2)[:, 1:]
    return Claim(
        "Fig. 8: in the loaded microcomplexes too, MF-DCN ends as the inverse of PF-PC",
        "in counter-phase (correlation below -0.6)",
        spread(working),
        working.max() < -0.6,
    )


def _settles(arms: Sequence[Dataset]) -> Claim:
    first = np.array([float(run["pc_dcn_mean"][0].max()) for run in arms])
    before, last = (np.array([m.level(r["pc_dcn_mean"], n).max() for r in arms]) for n in (4, 5))
    return Claim(
        "Fig. 8: PC-DCN settles on the arm, with the rule as printed",
        "stabilises (the greatest mean leaves its start, and then changes by under 15% from the "
        "fourth fifth to the last)",
        f"from {spread(first, '.2f', ' nS')} to {spread(before)}, then {spread(last)}",
        ((np.abs(last - first) > 0.15 * last) & (np.abs(last - before) < 0.15 * before)).all(),
    )
