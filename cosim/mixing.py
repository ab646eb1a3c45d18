"""Lets a controller work in other coordinates than the joints'."""

from functools import partial

import numpy as np

from cosim.protocols import Array, Controller
from cosim.shortcuts.in_place import InPlace, same_as, split_of


def mixed_errors(matrix: Array, errors: Array) -> Array:
    """The matrix times each row, rounded as if one row came at a time."""
    return np.asarray(np.matmul(matrix, errors[:, :, None])[:, :, 0])


class Mixed:
    """Wraps a controller, and multiplies its outputs by a matrix."""

    def __init__(self, controller: Controller, matrix: Array) -> None:
        self._correct, self._out_of = controller.step, matrix.dot
        self._result = np.empty(len(matrix))

    def _in_place(self) -> InPlace | None:
        if not (inner := split_of(self._correct)):
            return None
        mix = partial(self._out_of, inner.result, self._result)
        return InPlace(inner.given, (*inner.calls, mix), self._result)

    @same_as(_in_place)
    def step(self, context: Array, error: Array) -> Array:
        return self._out_of(self._correct(context, error))
