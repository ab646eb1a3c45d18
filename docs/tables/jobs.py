"""The work behind a command line, and the folder that keeps it."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import tomli_w

from docs.tables.commands import experiment_of, options_of, shortened, words_of
from docs.tables.table import Outcome
from experiments import Experiment, papers
from experiments.config.files import settings_of
from experiments.papers.luque.plan import FULL, plan
from experiments.storage.output_folder import claim, write_text
from experiments.storage.run_folder import read_summary
from experiments.sweeps.batch import Point, is_done


class Run(NamedTuple):
    """A `cosim run` that can go side by side with others."""

    point: Point
    trials: int  # of the point's, which may be more
    keeps_weights: bool = False

    @property
    def key(self) -> Path:
        return self.point.folder

    def is_kept(self) -> bool:
        """A run that diverged has its result too."""
        return is_done(self.point) or (read_summary(self.key) or {}).get("status") == "diverged"

    def outcome(self) -> Outcome:
        return Outcome(self.key, self.trials)


class Call(NamedTuple):
    """Any other command. It has the machine to itself."""

    words: list[str]
    key: Path  # the file that keeps what it printed
    folder: Path  # what it writes
    samples: Path | None

    def is_kept(self) -> bool:
        return self.key.exists()

    def outcome(self) -> Outcome:
        printed = self.key.read_text("utf-8")
        return Outcome(self.folder, None, printed.replace(f"{self.samples}/", ""))

    def attempt(self, within: Path) -> str | None:
        """Returns the cause if it fails."""
        program, *rest = self.words
        if rest[0] == "run":  # its latencies must be those of one stretch
            shutil.rmtree(self.folder, ignore_errors=True)
        done = subprocess.run(
            [sys.executable, *["-m", "cosim"] * (program == "cosim"), *rest],
            cwd=within,
            env=os.environ | {"COLUMNS": "300", "NO_COLOR": "1", "PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        if done.returncode:
            return f"It ended with status {done.returncode}."
        write_text(self.key, done.stdout)
        return None


def _identity(experiment: Experiment) -> str:
    """All but its number of trials. A whole number is the same as its float."""
    settings = json.loads(json.dumps(settings_of(experiment) | {"trials": None}), parse_int=float)
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:10]


@dataclass
class Planner:
    """Gives the same job to all lines that mean the same."""

    folder: Path
    samples: Path | None = None
    short: int | None = None
    jobs: int | None = None

    def job(self, line: str) -> Run | Call:
        words = words_of(line, self.samples)
        options = options_of(words)
        if words[1] == "run" and not options["realtime"]:
            return self._run(experiment_of(options, self.short), options["out"])
        name = re.sub(r"[^\w.=]+", "-", line)
        out = self.folder / (options.get("out") or f"runs/{name}")
        if words[1] == "run":
            words += ["--out", str(out)]
        if words[1] == "reproduce" and self.jobs:
            words += ["--jobs", str(self.jobs)]
        if self.short:
            words = shortened(words, self.short)
        return Call(words, self.folder / "printed" / f"{name}.txt", out, self.samples)

    def _run(self, experiment: Experiment, out: str | None) -> Run:
        identity, trials = _identity(experiment), experiment.trials
        if out:
            return Run(Point(experiment, self.folder / out), trials, keeps_weights=True)
        longer = None if self.short else self._luque.get(identity)
        if longer and longer.experiment.trials >= trials:  # a run begins as a shorter one would
            self._claim_luque()
            return Run(longer, trials)
        name = f"{experiment.task.name}-{experiment.model.name}-{trials}-seed-{experiment.seed}"
        return Run(Point(experiment, self.folder / "runs" / f"{name}-{identity}"), trials)

    @cached_property
    def _luque(self) -> dict[str, Point]:
        """The runs of `cosim reproduce luque`, where it will look for them."""
        return {
            _identity(each): Point(each, self.folder / f"luque/runs/{name}-seed-{each.seed}")
            for name, seeds in plan(FULL).items()
            for each in seeds
        }

    def _claim_luque(self) -> None:
        """Without this file, the reproduction would refuse a folder that already has runs."""
        settings = {"format_version": papers.FORMAT_VERSION, "paper": "luque", "quick": False}
        (self.folder / "luque").mkdir(parents=True, exist_ok=True)
        claim(self.folder / "luque", "reproduction.toml", tomli_w.dumps(settings))
