"""The mend for a misspelt name."""

import difflib
from collections.abc import Iterable


def hint(wrong: object, choices: Iterable[str]) -> str:
    """A sentence with the nearest choice, or with all of them if none is near."""
    choices = list(choices)
    near = difflib.get_close_matches(str(wrong).lower(), choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from {', '.join(choices)}."
