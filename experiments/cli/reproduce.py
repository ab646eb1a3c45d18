"""`cosim reproduce`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from experiments import papers
from experiments.cli.options import Jobs
from experiments.cli.terminal import count_progress, print_table, stopped
from experiments.storage.output_folder import named_or_fresh


def reproduce(
    paper: Annotated[str, typer.Argument(help=f"One of {', '.join(papers.PAPERS)}.")],
    out: Annotated[
        Path | None, typer.Option(help="A new folder, or one to go on in. Default: under runs/.")
    ] = None,
    quick: Annotated[
        bool,
        typer.Option(
            "--quick", help="Fewer seeds, and not the slowest claims. No change for masuda."
        ),
    ] = False,
    jobs: Jobs = None,
) -> None:
    """Redraw a paper's figures, and check its claims against the runs."""
    papers.check_paper(paper)
    with named_or_fresh(out, paper) as folder:
        try:
            with count_progress("run") as show:
                claims = papers.reproduce(paper, out=folder, quick=quick, jobs=jobs, progress=show)
        except KeyboardInterrupt as stop:
            again = f"cosim reproduce {paper}{' --quick' * quick} --out {shlex.quote(str(folder))}"
            raise stopped(stop, f"To go on: {again}") from None
    from experiments.papers.findings import SHOWN  # loads matplotlib

    rows = zip(*(claims[name].values for name in SHOWN), strict=True)
    print_table(("Claim", "Paper", "Ours", "Control", "Verdict"), rows, numeric=False)
    print(f"Report: {(folder / 'report.html').resolve()}")
