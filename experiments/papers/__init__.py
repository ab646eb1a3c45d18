"""Each paper's figures, redrawn, and its claims, checked against the runs."""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

import tomli_w

from cosim.errors import InputError
from experiments.output_folder import claim
from experiments.validation import hint

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1
PAPERS = ("masuda", "clopath", "inmin")


def check_paper(paper: str) -> None:
    if paper not in PAPERS:
        raise InputError(f"There is no paper called {paper!r}. {hint(paper, PAPERS)}")


def reproduce(
    paper: str, *, out: str | os.PathLike[str] | None = None, quick: bool = False
) -> "Dataset":
    """Check a paper's claims; with `out`, write them there with the figures and a report.

    `quick` uses fewer seeds and leaves out the slowest claims.
    """
    check_paper(paper)
    folder = None if out is None else Path(out).expanduser()
    settings = {"format_version": FORMAT_VERSION, "paper": paper, "quick": quick}
    if folder:
        claim(folder, "reproduction.toml", tomli_w.dumps(settings))

    from experiments.papers.findings import as_dataset, save  # loads matplotlib

    findings = importlib.import_module(f"experiments.papers.{paper}").reproduce(quick)
    if folder:
        save(folder, findings)
    return as_dataset(findings).assign_attrs(settings | {"quick": int(quick)})
