"""What the commands show while they work and when they finish."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table


@contextmanager
def trial_progress(trials: int) -> Iterator[Callable[[int, float], None]]:
    """A bar with the live MAE; in a log file, a line for each tenth of the run."""
    console = Console(stderr=True)
    if not console.is_terminal:
        tenths = 0

        def log(done: int, mae: float) -> None:
            nonlocal tenths
            if 10 * done // trials > tenths:
                tenths = 10 * done // trials
                console.print(f"trial {done}/{trials}  MAE {mae:.4f}", highlight=False)

        yield log
        return
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}"))
    with Progress(*columns, TimeRemainingColumn(), console=console, refresh_per_second=4) as bar:
        task = bar.add_task("building", total=trials)
        yield lambda done, mae: bar.update(task, completed=done, description=f"MAE {mae:.4f}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = True) -> None:
    table = Table(box=None, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if numeric and index else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False).print(table)
