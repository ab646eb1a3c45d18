"""The `cosim` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from cosim.errors import CosimError, InputError
from experiments.cli.bench import bench
from experiments.cli.reproduce import reproduce
from experiments.cli.run import run

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(run)
app.command()(reproduce)
app.command()(bench)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cerebellum-cosim {version('cerebellum-cosim')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Close the loop between a model of the cerebellum and a body."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the locale may lack a label's characters
    try:
        app(arguments, prog_name="cosim")
    except CosimError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
