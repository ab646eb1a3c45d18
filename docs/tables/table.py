"""What a table is: its commands, what each of them leaves, and the step from there to Markdown."""

import csv
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from xarray import Dataset

from experiments import summarise
from experiments.storage.run_folder import read_results

SEEDS = (1, 2, 3)
_read = lru_cache(len(SEEDS))(read_results)  # a table may have too many runs to hold them all


@dataclass
class Outcome:
    """What one command left in its folder."""

    folder: Path
    trials: int | None = None  # the command's, where the folder may hold a longer run
    printed: str = ""

    @property
    def results(self) -> Dataset:
        return _read(self.folder).isel(trial=slice(self.trials))

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summarise(self.results)

    @property
    def settings(self) -> dict[str, Any]:
        return tomllib.loads(self.results.attrs["config"])

    def session(self, name: str) -> dict[str, Any]:
        return {each["name"]: each for each in self.summary["sessions"]}[name]

    def csv(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


Outcomes = Mapping[Any, Sequence[Outcome]]


class Table(NamedTuple):
    name: str
    page: str  # in docs/
    commands: Mapping[Any, Sequence[str]]  # in groups, such as the seeds of one cell
    text: Callable[[Outcomes], str]  # from the commands' outcomes, in the same groups

    @property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(line for group in self.commands.values() for line in group))


def seeded(command: str, seeds: Sequence[int] = SEEDS) -> list[str]:
    return [f"{command} --seed {seed}" for seed in seeds]


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        padded = [*cells, *[""] * (len(header) - len(cells))]
        return "|" + "|".join(f" {c} ".replace("|", r"\|") if c else " " for c in padded) + "|"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])
