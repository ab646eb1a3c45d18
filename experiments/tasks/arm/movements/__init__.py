"""Movements for the arm: built in, or read from a recording."""

from collections.abc import Callable
from typing import NamedTuple

from cosim.protocols import Array

MAX_DURATION_S = 120


class Movement(NamedTuple):
    """A planned movement of `steps` steps of 2 ms. `at` takes seconds, and gives SI units."""

    steps: int
    at: Callable[[Array], tuple[Array, Array, Array]]  # times -> position, velocity, acceleration
