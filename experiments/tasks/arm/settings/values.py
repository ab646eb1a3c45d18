"""Kinds of value that several of the arm's settings take."""

from typing import Annotated, Any

from pydantic import Field

_Length = Annotated[float, Field(ge=-1000, le=1000)]
Point = tuple[_Length, _Length, _Length]


def one_or_several(values: Any) -> Any:
    """A lone number, or a list, as a tuple."""
    if type(values) in (int, float):
        return (values,)
    return tuple(values) if isinstance(values, list) else values
