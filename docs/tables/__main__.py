"""Remakes the tables of measured results in docs/. Repeat a stopped call to go on."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cosim.errors import CosimError, InputError
from docs.tables.catalogue import TABLES
from docs.tables.commands import samples_in
from docs.tables.jobs import Planner
from docs.tables.making import make
from docs.tables.source import has_other_source, note_source
from docs.tables.table import Table
from experiments.config.spelling import hint
from experiments.storage.output_folder import locked
from experiments.sweeps.batch import check_workers


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m docs.tables", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="a table, or a page such as results.md")
    add("--list", action="store_true", help="show the tables; with names, their commands too")
    add("--out", type=Path, default="build/results", metavar="FOLDER", help="keeps the runs")
    add("--jobs", type=int, metavar="N", help="runs side by side; by default one for each core")
    add("--samples", type=Path, metavar="FOLDER", help="has the URDFs and recordings of others")
    add("--short", type=int, metavar="TRIALS", help="shorten every session, and leave the docs")
    add("--reuse", action="store_true", help="take kept runs even if other source code made them")
    return parser


def _chosen(names: Sequence[str]) -> list[Table]:
    known = [*TABLES, *dict.fromkeys(table.page for table in TABLES.values())]
    for name in names:
        if name not in known:
            raise InputError(f"There is no table called {name!r}. {hint(name, known)}")
    return [t for t in TABLES.values() if not names or t.name in names or t.page in names]


def _lacking(table: Table, samples: Path | None) -> str:
    files = dict.fromkeys(file for line in table.lines for file in samples_in(line))
    return ", ".join(file for file in files if not (samples and (samples / file).is_file()))


def _list(tables: Sequence[Table], with_commands: bool) -> None:
    for table in tables:
        needs = f"  needs {files}" if (files := _lacking(table, None)) else ""
        print(f"{table.name:23}{table.page:17}{len(table.lines):3} to run{needs}")
        for line in table.lines if with_commands else ():
            print(f"    {line}")


def _remake(tables: Sequence[Table], planner: Planner, reuse: bool) -> None:
    folder = planner.folder
    if is_mixed := has_other_source(folder):
        if not reuse:
            raise InputError(
                f"{folder} keeps runs that other source code made. Remove that folder to start "
                "anew, or give --reuse to take them all the same."
            )
        print(f"Warning: other source code made some of the runs in {folder}.", flush=True)
    note_source(folder)
    lacking = {t.name: files for t in tables if (files := _lacking(t, planner.samples))}
    for name, files in lacking.items():
        print(f"Skipping {name}: give --samples (to make, SAMPLES=) a folder with {files}.")
    failed = make([table for table in tables if table.name not in lacking], planner)
    if not is_mixed and has_other_source(folder):
        print("Warning: the source code changed meanwhile, so the runs may be of both versions.")
    if lacking:
        print(f"Skipped for want of files: {', '.join(lacking)}.")
    if failed:
        raise CosimError(f"These tables were not made: {', '.join(failed)}.")


def main(arguments: Sequence[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    try:
        tables = _chosen(given.names)
        if given.list:
            return _list(tables, bool(given.names))
        check_workers(given.jobs)
        folder = given.out.expanduser().resolve()
        if given.short is not None:
            if given.short < 1:
                raise InputError(f"--short must be at least 1, not {given.short}.")
            folder /= f"short-{given.short}"
        samples = given.samples and given.samples.expanduser().resolve()
        with locked(folder):
            _remake(tables, Planner(folder, samples, given.short, given.jobs), given.reuse)
    except CosimError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Stopped. Repeat the command to go on.")


if __name__ == "__main__":
    main()
