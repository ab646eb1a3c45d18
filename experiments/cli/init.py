"""`cosim init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import MODELS, TASKS, option
from experiments.config.registry import DEFAULT_MODEL
from experiments.config.starter_file import write_starter


def init(
    file: Annotated[Path, typer.Argument(help="Ends in .toml or .yaml.")] = Path("experiment.toml"),
    task: Annotated[str, option(f"One of {TASKS}. Default: arm.")] = "arm",
    model: Annotated[str, option(f"One of {MODELS}")] = DEFAULT_MODEL,
) -> None:
    """Write a commented experiment file to start from."""
    write_starter(file.expanduser(), task, model)
    print(f"Edit it, and then: cosim run {shlex.quote(str(file))}")
