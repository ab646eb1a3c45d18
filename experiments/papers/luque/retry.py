"""A second attempt at Figures 5, 7 and 8: a larger circuit, with both PC-DCN rules as printed."""

from collections.abc import Iterator

from experiments.papers.findings import Claim
from experiments.papers.luque import case_a, case_b, kernel_shapes
from experiments.papers.luque.measures import Runs
from experiments.papers.luque.plan import OTHER_SEEDS

RETRY = "Second attempt, "


def claims(runs: Runs) -> Iterator[Claim]:
    starts, fixed = case_a.by_start(runs, "retry"), case_a.by_start(runs, "fixed")
    kernels = (runs[f"retry-{name}"] for name in ("hebbian", "zero", f"zero{OTHER_SEEDS}"))
    for claim in (
        case_a.one_level(starts).against("PC-DCN fixed", case_a.one_level(fixed)),
        *case_a.timing(starts),
        *kernel_shapes.differences(*kernels),
        *case_b.weights(runs["retry-arm"], runs),
        case_b.settles(runs["retry-arm"], runs),
    ):
        yield claim._replace(text=RETRY + claim.text)
