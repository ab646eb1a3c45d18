"""The tables of results.md that come from `cosim reproduce`."""

import re
from collections import Counter
from functools import partial
from statistics import mean

from docs.tables.table import Outcomes, Table, markdown
from experiments.papers.findings import NO_EVIDENCE
from experiments.papers.luque.retry import RETRY

PAGE, FIGURES = "results.md", "Fig. "
PAPERS = {
    "luque": "Luque et al. 2016, Figures 2 to 8",
    "masuda": "Masuda and Amari",
    "clopath": "Clopath et al. 2014",
    "inmin": "Anastasio 2001",
}
SITES = {"1": "PF-PC alone", "2": "PF-PC and MF-DCN", "3": "All three sites"}
CLAIMS = {"Claim": "claim", "Ours": "our_value", "Control": "control_value"}


def _reproduce(*papers: str) -> dict[str, list[str]]:
    return {paper: [f"cosim reproduce {paper} --out {paper}"] for paper in papers}


def _kind(verdict: str) -> str:
    if verdict == NO_EVIDENCE:
        return "No evidence"
    return "Do not hold" if verdict.startswith("not ") else "Hold"


def _counts(found: Outcomes) -> str:
    kinds, rows = ("Hold", "No evidence", "Do not hold"), []
    for paper, (outcome,) in found.items():
        claims = (c for c in outcome.csv("claims.csv") if paper != "luque" or _part(c) == FIGURES)
        counts = Counter(_kind(claim["verdict"]) for claim in claims)
        numbers = (counts.total(), *(counts[kind] for kind in kinds))
        rows.append([PAPERS[paper], f"`cosim reproduce {paper}`", *map(str, numbers)])
    return markdown(["Paper", "Command", "Claims", *kinds], rows)


def _row(claim: dict[str, str]) -> list[str]:
    """Without the ranges over seeds, which the report has."""
    verdict = claim["verdict"]
    texts = (claim[key].removeprefix("'") for key in CLAIMS.values())  # a spreadsheet's guard
    cells = (re.sub(r" \(-?[\d.]+ to -?[\d.]+\)", "", text) for text in texts)
    return [*cells, verdict if _kind(verdict) == "Hold" else f"**{verdict}**"]


def _part(claim: dict[str, str]) -> str:
    """Of Luque's claims."""
    return next((start for start in (FIGURES, RETRY) if claim["claim"].startswith(start)), "")


def _luque(part: str, found: Outcomes) -> str:
    claims = (c for c in found["luque"][0].csv("claims.csv") if _part(c) == part)
    rows = (_row(c | {"claim": c["claim"].removeprefix(RETRY)}) for c in claims)
    return markdown([*CLAIMS, "Verdict"], rows)


def _failing(found: Outcomes) -> str:
    rows = (
        [PAPERS[paper], *_row(claim)[:2]]
        for paper, (outcome,) in found.items()
        for claim in outcome.csv("claims.csv")
        if _kind(claim["verdict"]) != "Hold"
    )
    return markdown(["Paper", "Claim", "Ours"], rows)


def _gain_control(found: Outcomes) -> str:
    (outcome,) = found["luque"]
    if not (outcome.folder / "payloads.csv").exists():
        return "A quick reproduction does not vary the payload."
    runs = outcome.csv("payloads.csv")

    def means(kg: str, sites: str) -> str:
        seeds = [run for run in runs if (run["payload_kg"], run["plastic_sites"]) == (kg, sites)]
        mae, gone = (
            mean(float(r[key]) for r in seeds) for key in ("final_mae", "reduction_percent")
        )
        return f"{mae:.4f}, {gone:.1f}%"

    payloads = dict.fromkeys(run["payload_kg"] for run in runs)
    rows = ([f"{float(kg):g} kg", *(means(kg, sites) for sites in SITES)] for kg in payloads)
    return markdown(["Payload", *SITES.values()], rows)


TABLES = [
    Table("gain-control", PAGE, _reproduce("luque"), _gain_control),
    Table("luque-claims", PAGE, _reproduce("luque"), partial(_luque, FIGURES)),
    Table("luque-retry", PAGE, _reproduce("luque"), partial(_luque, RETRY)),
    Table("luque-beyond", PAGE, _reproduce("luque"), partial(_luque, "")),
    Table("vor-claims", PAGE, _reproduce("masuda", "clopath", "inmin"), _failing),
    Table("claim-counts", PAGE, _reproduce(*PAPERS), _counts),
]
