"""Does the jobs of some tables, and writes each table as soon as it can."""

import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from docs.tables.jobs import Call, Planner, Run
from docs.tables.pages import put_in_page
from docs.tables.table import Table
from experiments.storage.output_folder import write_text
from experiments.sweeps.batch import run_all

Jobs = Mapping[str, Run | Call]  # by command line


def make(tables: Sequence[Table], planner: Planner) -> list[str]:
    """Returns the names of those that could not be made."""
    jobs = {line: planner.job(line) for table in tables for line in table.lines}
    lines = {job.key: line for line, job in jobs.items()}
    due = {key: jobs[line] for key, line in lines.items() if not jobs[line].is_kept()}
    kept = len(lines) - len(due)
    print(f"Reusing {kept} of {len(lines)} runs, which {planner.folder} keeps.", flush=True)
    waiting, missing, failed = list(tables), set(due), []

    def write_those_ready() -> None:
        for table in [t for t in waiting if missing.isdisjoint(jobs[c].key for c in t.lines)]:
            waiting.remove(table)
            try:
                _write(table, jobs, planner)
            except Exception:  # hours of runs for the other tables need not wait for it
                traceback.print_exc()
                failed.append(table.name)

    write_those_ready()
    for count, (key, cause) in enumerate(_work(list(due.values()), planner), start=1):
        print(f"{count}/{len(due)} {lines[key]}" + f"\n  {cause}" * bool(cause), flush=True)
        if due[key].is_kept():
            missing.remove(key)
            write_those_ready()
    return [*failed, *(table.name for table in waiting)]


def _work(due: Sequence[Run | Call], planner: Planner) -> Iterator[tuple[Path, str | None]]:
    runs = {job.key: job for job in due if isinstance(job, Run)}
    with closing(run_all((run.point for run in runs.values()), jobs=planner.jobs)) as ended:
        for folder, cause in ended:
            if not cause and not runs[folder].keeps_weights:
                for checkpoint in folder.glob("checkpoint*.npz"):
                    checkpoint.unlink()
            yield folder, cause
    for job in due:
        if isinstance(job, Call):
            yield job.key, job.attempt(planner.folder)


def _write(table: Table, jobs: Jobs, planner: Planner) -> None:
    groups = table.commands.items()
    text = table.text({name: [jobs[line].outcome() for line in lines] for name, lines in groups})
    commands = "".join(f"    {line}\n" for line in table.lines)
    write_text(path := planner.folder / f"{table.name}.md", f"{text}\n\n{commands}")
    if not planner.short:
        put_in_page(table, text)
    print(f"Wrote {path}" + f" and docs/{table.page}" * (not planner.short), flush=True)
