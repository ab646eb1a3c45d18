import csv
from pathlib import Path

import pytest

from experiments.papers.findings import Claim

EXPECTED = {
    "masuda": (["figure_2", "figure_3", "figure_4"], ["wrong way"]),
    "clopath": (
        ["figure_3", "figure_4", "figure_5", "figure_6"],
        ["gain is stable", "back at baseline", "survives three days"],
    ),
    "inmin": (
        ["figure_2", "figure_3"],
        ["hundreds of cycles", "as printed", "lose their specificity", "efference"],
    ),
}
# These check an equation or a number, and credit no mechanism. Every other claim has a control.
WITHOUT_CONTROL = {
    "masuda": ["equilibrium of Eq. 16"],
    "clopath": ["closed form", "gain is stable"],
    "inmin": ["hundreds of cycles"],
}


@pytest.mark.parametrize(
    ("holds", "control_holds", "verdict", "said"),
    [
        (True, False, "reproduced", "fails"),
        (True, True, "no evidence", "passes too"),
        (False, False, "not reproduced", "fails"),
        (False, True, "not reproduced", "passes"),
    ],
)
def test_a_claim_is_reproduced_only_if_its_control_fails(holds, control_holds, verdict, said):
    control = Claim("It learns", "above 1", "3", control_holds)
    claim = Claim("It learns", "above 1", "2", holds).against("frozen", control)
    assert claim.row == ("It learns", "above 1", "2", verdict, f"frozen: 3 ({said})")


@pytest.mark.usefixtures("pdf_only")
@pytest.mark.parametrize("paper", EXPECTED)
def test_the_figures_are_drawn_and_only_the_known_claims_fail(cosim, paper):
    figures, failing = EXPECTED[paper]
    status, output, _ = cosim("reproduce", paper, "--quick", "--out", "a")
    assert status == 0
    assert sorted(path.stem for path in Path("a").glob("*.pdf")) == figures
    with open("a/claims.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    failed = [row["claim"] for row in rows if row["verdict"] == "not reproduced"]
    assert len(failed) == len(failing) < len(rows) / 2, failed
    assert all(words in claim for words, claim in zip(failing, failed, strict=True))
    bare = [row["claim"] for row in rows if not row["control_value"]]
    assert all(words in claim for words, claim in zip(WITHOUT_CONTROL[paper], bare, strict=True))
    assert [r for r in rows if r["claim"] not in bare and "(fails)" not in r["control_value"]] == []
    assert Path("a/report.html").read_text().count("<img") == len(figures)
    assert "not reproduced" in output
