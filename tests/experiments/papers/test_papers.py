import csv
from pathlib import Path

import pytest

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
    assert Path("a/report.html").read_text().count("<img") == len(figures)
    assert "not reproduced" in output
