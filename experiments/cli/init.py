"""`cosim init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import (
    MODELS,
    TASKS,
    Plugins,
    check_classes_chosen,
    option,
    plugin_flags,
)
from experiments.config.plugins import load_plugins
from experiments.config.starter_file import write_starter
from experiments.config.validation import model_name


def init(
    file: Annotated[Path, typer.Argument(help="Ends in .toml or .yaml.")] = Path("experiment.toml"),
    task: Annotated[str, option(f"One of {TASKS}. Default: arm.")] = "arm",
    model: Annotated[str | None, option(f"One of {MODELS}")] = None,
    plugins: Plugins = None,
) -> None:
    """Write a commented experiment file to start from."""
    load_plugins(plugins)
    model = model_name({"task": task}) if model is None else model
    check_classes_chosen({"task": task, "model": model})
    write_starter(file.expanduser(), task, model, plugin_flags(plugins))
    print(f"Edit it, and then: cosim run {shlex.quote(str(file))}{plugin_flags(plugins)}")
