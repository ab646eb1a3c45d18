"""Clopath, Badura, De Zeeuw and Brunel (2014), J Neurosci 34:7203."""

from itertools import chain

from experiments.papers.clopath import detailed, figures, minimal
from experiments.papers.findings import Findings, Request


def reproduce(request: Request) -> Findings:
    seeds = 10 if request.quick else 100
    method = (
        f"The detailed model has the corrected constants unless a claim says otherwise; its values "
        f"are means over {seeds} seeds. Gains are relative to the end of the first darkness unless "
        "called raw. The paper gives the mouse data only as plots, so they are not drawn."
    )
    return Findings(
        "Clopath et al. 2014: phase reversal in wild-type and mutant mice",
        method,
        [*minimal.claims(), *detailed.claims(seeds, request.quick)],
        lambda: chain(minimal.drawings(), figures.drawings(seeds)),
        [] if request.quick else [detailed.central_table(seeds)],
    )
