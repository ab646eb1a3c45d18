"""`cosim reproduce`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from experiments import papers
from experiments.cli.terminal import print_table
from experiments.output_folder import fresh_name


def reproduce(
    paper: Annotated[str, typer.Argument(help=f"One of {', '.join(papers.PAPERS)}.")],
    out: Annotated[
        Path | None, typer.Option(help="A new or empty folder. Default: under runs/.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer seeds, and not the slowest claims.")
    ] = False,
) -> None:
    """Redraw a paper's figures, and check its claims against the runs."""
    papers.check_paper(paper)
    folder = (out or fresh_name(paper)).expanduser()
    with Console(file=sys.stderr).status(f"Running {paper}"):
        claims = papers.reproduce(paper, out=folder, quick=quick)
    columns = (claims[name].values for name in ("claim", "paper_value", "our_value", "verdict"))
    print_table(("Claim", "Paper", "Ours", "Verdict"), zip(*columns, strict=True), numeric=False)
    print(f"Report: {(folder / 'report.html').resolve()}")
