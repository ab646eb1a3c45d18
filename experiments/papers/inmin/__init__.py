"""Anastasio (2001), Input minimization: a model of cerebellar learning without climbing fiber
error signals."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.papers.findings import Claim, Findings, Request
from experiments.papers.inmin.figures import drawings
from experiments.papers.inmin.stages import (
    GAINS,
    Stage,
    phase_correlation,
    run_stages,
    usual_stages,
)
from experiments.tasks.vor.protocols import INMIN_TOLERANCE
from network.rate.inmin.model import InMin

Runs = list[dict[str, Stage]]


def _successes(runs: Runs) -> str:
    counts = (f"{name} {sum(run[name].learnt for run in runs)}" for name in GAINS)
    return f"{', '.join(counts)} of {len(runs)}"


def _all_learnt(runs: Runs) -> bool:
    return all(run[name].learnt for run in runs for name in GAINS)


def _main_claims(runs: Runs) -> Iterator[Claim]:
    yield Claim(
        "It learns the normal VOR, and adapts it down and up",
        f"mean squared error under {INMIN_TOLERANCE} (on every seed)",
        _successes(runs),
        _all_learnt(runs),
    )
    stellate = np.mean([run["normal"].stellate for run in runs])
    yield Claim(
        "The normal VOR has even stellate weights",
        "roughly 0.4 (±0.05)",
        f"{stellate:.3f}",
        abs(stellate - 0.4) < 0.05,
    )
    specificity = np.mean([run["dark"].specificity for run in runs])
    yield Claim(
        "In darkness the Purkinje cells become specific to parts of the cycle",
        "Fig. 2b (modulation depth above 0.5)",
        f"{specificity:.2f}",
        specificity > 0.5,
    )
    for name, sign, raised, lowered in (("down", 1, "in", "out-of"), ("up", -1, "out-of", "in")):
        values = np.array([phase_correlation(run, name) for run in runs])
        yield Claim(
            f"Adapting {name} raises {raised}-phase and lowers {lowered}-phase Purkinje responses",
            f"Fig. 3 (correlation beyond {sign / 2:+} on every seed)",
            f"mean {values.mean():+.2f}, from {values.min():+.2f} to {values.max():+.2f}",
            (sign * values > 0.5).all(),
        )
    normal, down, up = (np.median([run[name].cycles for run in runs]) for name in GAINS)
    yield Claim(
        "Learning takes hundreds of cycles, and adaptation thousands",
        "a few hundred; a few thousand (from 100; from 1000)",
        f"medians: normal {normal:.0f}, down {down:.0f}, up {up:.0f}",
        normal >= 100 and min(down, up) >= 1000,
    )


def _side_claims(seeds: int, cap: int, quick: bool) -> Iterator[Claim]:
    def variant(settings: dict[str, Any], **options: Any) -> Runs:
        options = {"cap": cap} | options
        return [run_stages(InMin(**settings), seed, **options) for seed in range(seeds)]

    def works(text: str, settings: dict[str, Any], **options: Any) -> Claim:
        runs = variant(settings, **options)
        return Claim(text, "works well (on every seed)", _successes(runs), _all_learnt(runs))

    yield works("The rule works with its timing as printed", InMin.presets["printed"], cap=cap // 4)
    fast = np.mean([run["dark"].specificity for run in variant({"climbing_rate_hz": 10}, cap=0)])
    yield Claim(
        "At a climbing fibre rate of 10 Hz the cells lose their specificity",
        "lost (modulation depth under 0.5)",
        f"{fast:.2f}",
        fast < 0.5,
    )
    yield works(
        "It works with a quarter as many efference as error fibres", {"efference_cells": 100}
    )
    yield works("It works with 1 microzone, the output weight rescaled", {"microzones": 1})
    if quick:
        return
    unscaled = {"microzones": 1, "total_output_weight": 0.025 * 6}
    yield works("It works with 1 microzone at the paper's output weight", unscaled, cap=cap // 4)
    yield works(
        "It works with 12 microzones, the output weight rescaled", {"microzones": 12}, cap=20_000
    )
    yield works(
        "It works with 20 cells a microzone, the output weight rescaled",
        {"cells_per_zone": 20},
        cap=20_000,
        dark=4000,
    )
    even = variant({"cells_per_fibre": 50})
    yield Claim(
        "It needs twice as many vestibular as error fibres",
        "above 2 to 1 (some seed fails at 1 to 1)",
        f"at 1 to 1: {_successes(even)}",
        not _all_learnt(even),
    )


def reproduce(request: Request) -> Findings:
    seeds, side_seeds, cap = (3, 1, 2000) if request.quick else (20, 3, 4000)
    method = (
        f"The main claims use {seeds} seeds, the variants {side_seeds}, with at most {cap} cycles "
        f"a stage ({cap // 4} where they go wrong at once, 20,000 for the largest networks). The "
        "perturbation comes one step later than printed unless a claim says otherwise."
    )
    runs = [usual_stages(seed) for seed in range(seeds)]
    claims = [*_main_claims(runs), *_side_claims(side_seeds, cap, request.quick)]
    return Findings("Anastasio 2001: input minimisation", method, claims, lambda: drawings(runs[0]))
