"""NEST's one kernel with our module in it, and direct access to the module's data."""

import ctypes
from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.compiled import library_path, load_library
from cosim.errors import CosimError
from cosim.protocols import Array
from network.spiking.nest.patches import nest, set_up
from network.spiking.settings import SYNAPTIC_DELAY_MS

_MODULE = "network/spiking/cerebellum_module.so"
_STEPS = ctypes.POINTER(ctypes.c_long)

Steps = NDArray[np.int64]


class Log(IntEnum):
    """The spikes that a cell keeps: its own, and those that arrive to teach it."""

    FIRED = 0
    CLIMBING = 1
    INHIBITING = 2


@cache
def _library() -> ctypes.CDLL:
    library = load_library(_MODULE)
    library.cerebellum_channels.restype = library.cerebellum_spikes.restype = ctypes.c_long
    library.cerebellum_errors.restype = ctypes.POINTER(ctypes.c_double)
    library.cerebellum_corrections.restype = ctypes.POINTER(ctypes.c_double)
    matrix = np.ctypeslib.ndpointer(np.float64, ndim=2, flags="C_CONTIGUOUS")
    library.cerebellum_weights.argtypes = [matrix, *[ctypes.c_long] * 5]
    library.cerebellum_remember.argtypes = library.cerebellum_skip_idle.argtypes = [ctypes.c_long]
    library.cerebellum_spikes.argtypes = [*[ctypes.c_long] * 3, ctypes.POINTER(_STEPS)]
    library.cerebellum_now.restype = ctypes.c_long
    library.cerebellum_start_at.argtypes = [ctypes.c_long]
    library.cerebellum_settle_ahead.argtypes = [ctypes.c_long]
    row, steps = (np.ctypeslib.ndpointer(t, flags="C_CONTIGUOUS") for t in (np.float64, np.int64))
    library.cerebellum_state.argtypes = [ctypes.c_long, row, ctypes.c_long]
    library.cerebellum_restore_spikes.argtypes = [*[ctypes.c_long] * 2, steps, ctypes.c_long]
    return library


def _ids(population: Any) -> range:
    return range(int(population.first_id), int(population.first_id) + population.size)


def _closed(*_: object) -> None:
    raise CosimError(
        "This spiking network is closed. NEST holds one network in a process, so building another "
        "closes the one before; run them one after the other, or in separate processes."
    )


class Kernel:
    """A freshly reset NEST kernel. Making one closes the one before."""

    _current: "Kernel | None" = None

    def __init__(self, resolution_ms: float) -> None:
        self._library = _library()
        if Kernel._current:
            Kernel._current.close()
        set_up(
            timestep=resolution_ms,
            min_delay=SYNAPTIC_DELAY_MS,
            max_delay=SYNAPTIC_DELAY_MS,
            spike_precision="on_grid",
            verbosity="error",
        )
        nest.Install(str(library_path(_MODULE).with_suffix("")))  # `setup` unloads modules
        Kernel._current = self
        self._resolution_ms = resolution_ms
        self._prepared = False

        channels = (self._library.cerebellum_channels(),)
        self.errors: Array = np.ctypeslib.as_array(self._library.cerebellum_errors(), channels)
        self.corrections: Array = np.ctypeslib.as_array(
            self._library.cerebellum_corrections(), channels
        )
        self.run: Callable[[float], None] = self._first_run  # takes milliseconds

    def _first_run(self, span_ms: float) -> None:
        self.prepare()
        self.run(span_ms)

    def prepare(self) -> None:
        """Do now what the next `run` would have to do first."""
        self._check_open()
        if not self._prepared:
            # PyNN's `run` pays for Prepare and Cleanup on every call. No status may be set between
            # these two, which is why everything that changes goes through the module's arrays.
            nest.Prepare()
            self._library.cerebellum_skip_idle(True)
            self._prepared, self.run = True, nest.Run

    def pause(self) -> None:
        """Allow status calls until the next `run`, which carries on as if nothing had happened."""
        self._check_open()
        if self._prepared:
            self._library.cerebellum_skip_idle(False)
            nest.Cleanup()
        self._prepared, self.run = False, self._first_run

    def close(self) -> None:
        """Give up the kernel. Any later `run` raises an error."""
        if self._is_open():
            self.pause()
        if Kernel._current is self:
            Kernel._current = None
        self.run = _closed

    def weights(self, projection: Any) -> Array:
        """A projection's (post, pre) weights in nS, with deferred updates; NaN if unconnected."""
        values = np.full((projection.post.size, projection.pre.size), np.nan)
        self._move_weights(projection, values, write=False)
        return values

    def set_weights(self, projection: Any, weights_ns: Array | float) -> None:
        """Write a projection's weights in nS: anything that broadcasts to (post, pre)."""
        values = np.empty((projection.post.size, projection.pre.size))
        values[:] = weights_ns
        self._move_weights(projection, values, write=True)

    def remember_spikes(self, span_ms: float) -> None:
        """Have the cells keep enough of their past for `spikes` to cover this span."""
        self._library.cerebellum_remember(round(span_ms / self._resolution_ms))

    def settle_ahead(self, span_ms: float) -> None:
        """Apply all synapses' deferred updates now, if that would fall within the coming span."""
        self._check_open()
        self._library.cerebellum_settle_ahead(round(span_ms / self._resolution_ms))

    @property
    def now(self) -> int:
        """The network's time, in steps."""
        return int(self._library.cerebellum_now())

    def spikes(self, population: Any, span_ms: float) -> tuple[Steps, Array]:
        """Cell indices and times of the spikes in the last span, in ms from its start."""
        span = round(span_ms / self._resolution_ms)
        counts, steps = self.log(population, Log.FIRED, span)
        cells = np.arange(population.size).repeat(counts)
        return cells, np.asarray((steps - (self.now - span)) * self._resolution_ms)

    def log(self, population: Any, log: Log, span: int = -1) -> tuple[Steps, Steps]:
        """Each cell's number of spikes, and their steps; by default all that are still needed."""
        self._check_open()
        first, counts, steps = _STEPS(), [], []
        for cell in _ids(population):
            counts.append(count := self._library.cerebellum_spikes(cell, log, span, first))
            steps += first[:count] if count else []
        return np.array(counts, dtype=np.int64), np.array(steps, dtype=np.int64)

    def skip_to(self, now: int, logs: Iterable[tuple[Any, Log, Steps, Steps]]) -> None:
        """Bring a network that has not run to this step, with these logs as its past.

        It runs the last slice before that step, to put the spikes that were then on their way back
        into NEST. Its cells are at rest, so they add none.
        """
        self._library.cerebellum_start_at(now - round(SYNAPTIC_DELAY_MS / self._resolution_ms))
        self.prepare()
        for population, log, counts, steps in logs:
            trains = np.split(steps, np.cumsum(counts)[:-1])
            for cell, train in zip(_ids(population), trains, strict=True):
                self._library.cerebellum_restore_spikes(cell, log, train, len(train))
        self.run(SYNAPTIC_DELAY_MS)

    def numbers(self, population: Any, count: int) -> Array:
        """The changing numbers of cells that have run, (cells, count)."""
        rows = np.zeros((population.size, count))
        for cell, row in zip(_ids(population), rows, strict=True):
            self._library.cerebellum_state(cell, row, False)
        return rows

    def set_numbers(self, population: Any, rows: Array) -> None:
        """Write back what `numbers` gave."""
        for cell, row in zip(_ids(population), rows, strict=True):
            self._library.cerebellum_state(cell, row, True)

    def _move_weights(self, projection: Any, values: Array, write: bool) -> None:
        self._check_open()
        pre, post = projection.pre, projection.post
        self._library.cerebellum_weights(
            values, int(pre.first_id), pre.size, int(post.first_id), post.size, write
        )

    def _is_open(self) -> bool:
        # If the user has reset NEST, our models are gone and the module's pointers lead nowhere.
        return Kernel._current is self and "cerebellum_lif" in nest.node_models

    def _check_open(self) -> None:
        if not self._is_open():
            _closed()
