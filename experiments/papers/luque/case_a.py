"""The claims of Figures 4 and 5, on the tracking task."""

from collections.abc import Iterator, Sequence

import numpy as np
from xarray import Dataset

from experiments.papers.findings import Claim
from experiments.papers.luque import measures as m
from experiments.papers.luque.measures import Runs, each, spread
from experiments.papers.luque.plan import STARTS
from network.spiking.settings import PcDcn


def consolidation(runs: Runs) -> Iterator[Claim]:
    for test in (_counter_phase, _kept):
        yield test(runs["consolidation"]).against("MF-DCN fixed", test(runs["cortex-only"]))


def _counter_phase(seeds: Sequence[Dataset]) -> Claim:
    positive, negative = each(seeds, m.counter_phase, int(seeds[0]["session_end"][0])).T
    return Claim(
        "Fig. 4: MF-DCN becomes a 25-step inverse of the PF-PC profile",
        "in counter-phase (correlation below -0.6 in both microcomplexes)",
        f"positive {spread(positive)}, negative {spread(negative)}",
        np.max([positive, negative]) < -0.6,
    )


def _kept(seeds: Sequence[Dataset]) -> Claim:
    kept = each(seeds, m.kept_percent)
    return Claim(
        "Fig. 4: the memory is in the nucleus, so it outlasts flattened PF-PC weights",
        "consolidated (at least 70% of the improvement stays)",
        spread(kept, "z.0f", "%"),
        kept.min() >= 70,
    )


def by_start(runs: Runs, prefix: str) -> Runs:
    return {start: runs[name] for start in STARTS if (name := f"{prefix}-{start}") in runs}


def settling(runs: Runs) -> Iterator[Claim]:
    starts, printed = by_start(runs, "start"), by_start(runs, "printed")
    yield one_level(starts, "with our decay").against("No decay", one_level(printed))
    yield one_level(printed).against("PC-DCN fixed", one_level(by_start(runs, "fixed")))
    yield from timing(starts)


def one_level(starts: Runs, rule: str = "as printed") -> Claim:
    levels = {start: each(seeds, m.inhibition) for start, seeds in starts.items()}
    means = np.array([values.mean() for values in levels.values()])
    before = np.array([each(seeds, m.inhibition, 4).mean() for seeds in starts.values()])
    greatest = max(float(r["pc_dcn_range"][-1].max()) for seeds in starts.values() for r in seeds)
    drift, cap = np.abs((before - means) / means.clip(min=1e-12)).max(), PcDcn().max_ns
    return Claim(
        f"Fig. 5: PC-DCN settles by its rule, {rule}, at one level from any start",
        "one level (means within 25% of each other and 15% of the fifth before; none at the cap)",
        "; ".join(f"{start} {spread(values, '.4f', ' nS')}" for start, values in levels.items())
        + f"; drift up to {drift:.0%}",
        means.max() < 1.25 * means.min() and drift < 0.15 and greatest < cap,
    )


def timing(starts: Runs) -> Iterator[Claim]:
    """These describe the time courses, and credit no mechanism."""
    cortex, inhibition = (
        np.array([each(seeds, m.settling_time, site) for seeds in starts.values()])
        for site in ("pf_pc", "pc_dcn")
    )
    yield Claim(
        "Fig. 5: PC-DCN settles later than PF-PC",
        "later (it stays within a tenth of its way later, from every start)",
        f"PF-PC {spread(cortex, '.0f', ' trials')}; PC-DCN "
        + ", ".join(f"{s} {spread(t, '.0f')}" for s, t in zip(starts, inhibition, strict=True)),
        (inhibition > cortex).all(),
    )
    cortex, mossy, inhibition = (
        np.array([each(seeds, m.site_time, site) for seeds in starts.values()])
        for site in ("pf_pc", "mf_dcn", "pc_dcn")
    )
    yield Claim(
        "Fig. 5: both nuclear sites have longer time constants than PF-PC",
        "slower (from every start)",
        f"PF-PC {spread(cortex, '.0f', ' trials')}; the others below",
        (np.minimum(mossy, inhibition) > cortex).all(),
    )
    for name, times, low, high in (
        ("MF-DCN", mossy, 750, 2500),
        ("PC-DCN", inhibition, 2500, 5000),
    ):
        yield Claim(
            f"Fig. 5: the time constant of {name}",
            f"{low} to {high} trials (the mean, from every start)",
            "; ".join(f"{s} {spread(t, '.0f')}" for s, t in zip(starts, times, strict=True)),
            all(low <= mean <= high for mean in times.mean(axis=1)),
        )
