"""Prints lists of requirements for the Makefile, from pyproject.toml.

    declared PART...   as pyproject.toml has them
    lowest PART...     the same, each held at its lower bound

A part is `build`, `run`, an extra or a dependency group.
"""

import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path

HERE = Path(__file__).resolve().parent


def parts() -> dict[str, list[str]]:
    file = tomllib.loads((HERE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    return {
        "build": file["build-system"]["requires"]
        + file["tool"]["scikit-build"]["build"]["requires"],
        "run": file["project"]["dependencies"],
        **file["project"]["optional-dependencies"],
        **file["dependency-groups"],
    }


def declared(names: Iterable[str]) -> list[str]:
    return [requirement for name in names for requirement in parts()[name]]


def lowest(names: Iterable[str]) -> list[str]:
    return [re.sub(r"^([\w.-]+)>=", r"\1==", requirement) for requirement in declared(names)]


if __name__ == "__main__":
    print(*{"declared": declared, "lowest": lowest}[sys.argv[1]](sys.argv[2:]), sep="\n")
