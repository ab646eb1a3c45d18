"""A network file system may lose track of an open file. Opening it anew mends that."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

PAUSES_S = (0.0, 0.01, 0.1, 0.5, 2.0)


def retried(action: Callable[[], Result]) -> Result:
    """`action` must open its files by their names."""
    for pause_s in PAUSES_S:
        try:
            return action()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause_s)
    return action()
