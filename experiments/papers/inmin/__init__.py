"""Anastasio (2001), Input minimization: a model of cerebellar learning without climbing fiber
error signals."""

from experiments.papers.findings import Findings, Request
from experiments.papers.inmin.claims import LATE, main_claims, side_claims
from experiments.papers.inmin.figures import drawings
from experiments.papers.inmin.stages import usual_stages


def reproduce(request: Request) -> Findings:
    seeds, side_seeds, cap = (3, 1, 2000) if request.quick else (20, 3, 4000)
    method = (
        f"The main claims use {seeds} seeds, the variants {side_seeds}, with at most {cap} cycles "
        f"a stage ({cap // 4} where they go wrong at once, 20,000 for the largest networks). The "
        "perturbation comes one step later than printed unless a claim says otherwise. The "
        f"control '{LATE}' tries the same perturbations, but keeps or drops each by an error that "
        "it did not cause. Controls use the variants' seeds, and a variant's control stops at "
        "its first failure."
    )
    runs = [usual_stages(seed) for seed in range(seeds)]
    claims = [*main_claims(runs, side_seeds, cap), *side_claims(side_seeds, cap, request.quick)]
    return Findings("Anastasio 2001: input minimisation", method, claims, lambda: drawings(runs[0]))
