"""Keeps an array that is seldom needed: a huge one in a temporary file, to spare memory."""

import os
import tempfile
import weakref

import numpy as np

from cosim.protocols import Array

MOST_IN_MEMORY = 10_000_000  # numbers


class Shelved:
    def __init__(self, values: Array) -> None:
        self._values: Array | None = values
        if values.size > MOST_IN_MEMORY:
            try:
                with tempfile.TemporaryFile() as file:
                    np.save(file, values)
                    file.flush()
                    self._descriptor = os.dup(file.fileno())
            except OSError:  # no room there, so it stays in memory
                return
            weakref.finalize(self, os.close, self._descriptor)
            self._values = None

    def fetch(self) -> Array:
        if self._values is not None:
            return self._values
        with open(self._descriptor, "rb", closefd=False) as file:
            file.seek(0)
            return np.asarray(np.load(file))
