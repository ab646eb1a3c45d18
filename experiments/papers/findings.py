"""What a reproduction finds, and the files that hold it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from xarray import Dataset

from experiments.output_folder import write_csv, write_text, write_whole
from experiments.report.page import render
from experiments.report.style import data_uri, styled

COLUMNS = ("claim", "paper_value", "our_value", "verdict")


class Claim(NamedTuple):
    text: str
    paper: str  # the paper's value, and in brackets what we accept as that
    ours: str
    holds: bool | np.bool_

    @property
    def row(self) -> tuple[str, str, str, str]:
        return self.text, self.paper, self.ours, "reproduced" if self.holds else "not reproduced"


class Drawing(NamedTuple):
    file_stem: str
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Findings:
    title: str
    method: str
    claims: list[Claim]
    draw: Callable[[], Iterable[Drawing]]


def as_dataset(findings: Findings) -> Dataset:
    claim, *others = (
        list(column) for column in zip(*(c.row for c in findings.claims), strict=True)
    )
    variables = {name: ("claim", column) for name, column in zip(COLUMNS[1:], others, strict=True)}
    return Dataset(variables, {"claim": claim})


def save(folder: Path, findings: Findings) -> None:
    rows, figures = [each.row for each in findings.claims], []
    write_csv(folder / "claims.csv", COLUMNS, rows)
    with styled():
        for stem, title, caption, figure in findings.draw():
            write_whole(folder / f"{stem}.pdf", figure.savefig)
            figures.append((title, caption, data_uri(figure)))
    page = render("paper.html", findings=findings, rows=rows, figures=figures)
    write_text(folder / "report.html", page)
