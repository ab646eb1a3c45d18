"""The loop in compiled code, for a controller and a plant whose steps work on their own arrays."""

import struct
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cosim.compiled import calls_library
from cosim.protocols import Array, Controller, Plant
from cosim.record import TrialRecord

Method = TypeVar("Method")
_LOOP = struct.Struct("3l7P")  # as in calls.cpp


class InPlace(NamedTuple):
    """A step for the coming trial: fill `given`, make the `calls`, and read `result`."""

    given: Array
    calls: tuple[Callable[[], object], ...]
    result: Array


_SPLITS: dict[object, Callable[[Any], InPlace | None]] = {}


def same_as(split: Callable[[Any], InPlace | None]) -> Callable[[Method], Method]:
    """Decorates a `step`. Whoever overrides, wraps or patches that method is called as usual."""

    def noted(step: Method) -> Method:
        _SPLITS[step] = split
        return step

    return noted


def split_of(step: Any) -> InPlace | None:
    split = _SPLITS.get(getattr(step, "__func__", None))
    return split(step.__self__) if split else None


def compiled_exchange(
    controller: Controller, plant: Plant, record: TrialRecord
) -> Callable[[int, Array], None] | None:
    """As `cosim.clock.exchange` for this trial, if both can step in place."""
    if not ((correct := split_of(controller.step)) and (move := split_of(plant.step))):
        return None
    feedforward = np.ascontiguousarray(record.trial.feedforward, float)
    arrays = (
        correct.given, correct.result, move.given, move.result,
        feedforward, record.corrections, record.states,
    )  # fmt: skip
    fits = correct.result.shape == move.given.shape == feedforward.shape[1:]
    if not (fits and record.states.shape == (len(feedforward) + 1, *move.result.shape)):
        return None  # NumPy will say what is wrong
    sizes = correct.given.size, move.given.size, move.result.size
    loop = _LOOP.pack(*sizes, *(each.ctypes.data for each in arrays))
    run = partial(calls_library().exchange, loop, correct.calls, move.calls)

    def exchange(start: int, errors: Array, _alive: object = arrays) -> None:
        rows = errors.reshape(len(errors), sizes[0])
        run(start, len(errors), rows.astype(float, copy=False).tobytes())

    return exchange
