"""A recording's cells, before anything is known of what they mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError
from cosim.protocols import Array

MAX_BYTES, MAX_COLUMNS, MAX_LINE, MAX_CELLS = 100_000_000, 1000, 40_000, 100_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """A file's numbers and header, before any column has a meaning."""

    path: Path
    values: Array  # (rows, columns); NaN where a cell is no number
    empty: NDArray[np.bool_]  # which cells hold nothing at all
    lines: NDArray[np.int64]  # of each row, from 1
    cells: Callable[[int], Sequence[str]]  # a line's cells, as they are written
    header: tuple[str, ...] = ()  # a name for each column, or none
    aliases: tuple[str, ...] = ()  # the file's own header, where `header` says more
    above: tuple[str, ...] = ()  # the lines before the first row
    remarks: tuple[str, ...] = ()
    line_word: str = "line"

    def fault(self, row: int, what: str) -> InputError:
        return InputError(f"{self.path}, {self.line_word} {self.lines[row]}: {what}")

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def label(self, column: int) -> str:
        """Such as "column 2 (elbow)"."""
        name = self.name(column)
        return f"column {column + 1}" + f" ({name[:80]})" * bool(name)

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(int(self.lines[row]))
        return cells[column] if column < len(cells) else ""

    def numbers(self, columns: Sequence[int]) -> Array:
        """These columns, which must hold a finite number in every row."""
        values = self.values[:, list(columns)]
        if not (finite := np.isfinite(values)).all():
            row, place = np.argwhere(~finite)[0]
            column, value = columns[place], values[row, place]
            text = self.cell(row, column)
            what = f"holds {text[:40]!r}, which is no number"
            if np.isinf(value) or text.lstrip("+-").casefold() == "nan":
                what = f"is {value}"
            raise self.fault(row, f"column {column + 1} {what}. Fill the gap, or remove the row.")
        return values

    def only(self, rows: NDArray[np.bool_]) -> "Table":
        return replace(
            self, values=self.values[rows], empty=self.empty[rows], lines=self.lines[rows]
        )
