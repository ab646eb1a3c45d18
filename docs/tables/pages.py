"""A table's place in its page."""

import re
from pathlib import Path

from cosim.errors import InputError
from docs.tables.table import Table

DOCS = Path(__file__).resolve().parents[1]


def put_in_page(table: Table, text: str) -> None:
    page, start, end = DOCS / table.page, f"<!-- table: {table.name} -->", "<!-- end -->"
    place = rf"{re.escape(start)}(?:(?!<!-- table:).)*?{end}"
    new, places = re.subn(
        place, lambda _: f"{start}\n\n{text}\n\n{end}", page.read_text("utf-8"), flags=re.S
    )
    if places != 1:
        raise InputError(f"{page} must have {start} once, and then {end}.")
    page.write_text(new, "utf-8")
