"""Each paper's figures, redrawn, and its claims, checked against the runs."""

import importlib
import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import tomli_w

from cosim.errors import InputError
from experiments.config.spelling import hint
from experiments.storage.output_folder import claim, locked
from experiments.sweeps.batch import check_workers

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1
PAPERS = ("luque", "masuda", "clopath", "inmin")


def check_paper(paper: str) -> None:
    if paper not in PAPERS:
        raise InputError(f"There is no paper called {paper!r}. {hint(paper, PAPERS)}")


def reproduce(
    paper: str,
    *,
    out: str | os.PathLike[str] | None = None,
    quick: bool = False,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Dataset":
    """Check a paper's claims; with `out`, write them there with the figures and a report.

    `quick` uses fewer seeds and leaves out the slowest claims. Luque's runs go to `jobs` processes
    and stay in `out`, so a repeated call goes on where the last one stopped; `progress` is called
    with the runs done and their total.
    """
    check_paper(paper)
    check_workers(jobs)
    settings = {"format_version": FORMAT_VERSION, "paper": paper, "quick": quick}
    with ExitStack() as stack:
        folder = Path(
            stack.enter_context(TemporaryDirectory()) if out is None else out
        ).expanduser()
        stack.enter_context(locked(folder))
        claim(folder, "reproduction.toml", tomli_w.dumps(settings))

        from experiments.papers.findings import Request, as_dataset, save  # loads matplotlib

        module = importlib.import_module(f"experiments.papers.{paper}")
        findings = module.reproduce(Request(quick, folder / "runs", jobs, progress))
        if out is not None:
            save(folder, findings)
    return as_dataset(findings).assign_attrs(settings | {"quick": int(quick)})
