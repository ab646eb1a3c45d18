"""Imports NEST and PyNN, and holds the patches to them, each with its reason.

Those to PyNN's weights are in weights.py, and those to its views and assemblies in cell_groups.py.
Two more are in C++, since they change NEST's own loop: module/runtime/idle_nodes.h takes idle nodes
off NEST's list, and module/runtime/deferred_updates.h uses its hook for volume transmitters.
"""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any
from unittest import mock

import numpy as np

__all__ = ["ConvergentConnector", "nest", "quick_node_lists", "set_up", "sim", "synapse_type"]


Patch = tuple[Any, str, Callable[[Any], Any]]  # an owner, a name, and what makes new from old


@contextmanager
def _quiet_import() -> Iterator[None]:
    """NEST's import prints a banner, and makes the symbols of every later library global.

    Its wheel has no MPI. At the import and at each reset, it ends the process if it sees a
    variable of srun or mpirun. A run is one process wherever it starts, so they are hidden then.
    """

    @contextmanager
    def no_launcher() -> Iterator[None]:
        names = ("PMIX_RANK", "PMI_RANK", "MPI_LOCALNRANKS", "OMPI_COMM_WORLD_SIZE")
        hidden = {name: os.environ.pop(name) for name in names if name in os.environ}
        try:
            yield
        finally:
            os.environ.update(hidden)

    flags, was_set = sys.getdlopenflags(), "PYNEST_QUIET" in os.environ
    os.environ.setdefault("PYNEST_QUIET", "1")
    try:
        with no_launcher():
            yield
    finally:
        sys.setdlopenflags(flags)
        if not was_set:
            del os.environ["PYNEST_QUIET"]
    api: Any = sys.modules["nest.nestkernel_api"]
    api.llapi_reset_kernel = no_launcher()(api.llapi_reset_kernel)


with _quiet_import():
    import nest

import pyNN.connectors  # noqa: E402
import pyNN.core  # noqa: E402

# PyNN makes these calls, and the user can do nothing about it.
warnings.filterwarnings("ignore", r"\s*([GS]etStatus\(\) is deprecated|Provided for backward)",
                        module=r"nest\.")  # fmt: skip
nest.verbosity = nest.VerbosityLevel.QUIET
# PyNN runs cmake on its own extensions at every import, and fails on the NEST wheel. We use none
# of them, and it gives up at once when it finds no nest-config.
with mock.patch.object(pyNN.core, "find", return_value=""), warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Cannot find nest-config")
    import pyNN.nest as sim
nest.verbosity = nest.VerbosityLevel.ERROR


def _ids(nodes: Any) -> list[int]:
    return list(nodes._to_array()["All"])


_LOCAL = property(lambda nodes: len(nodes) == 1 or (True,) * len(nodes))  # there is one process


@contextmanager
def quick_node_lists() -> Iterator[None]:
    """A context to build a network in, or a decorator for a function that builds one.

    PyNN lists a projection's sources once for each target, and NEST does that by reading every
    source's whole status. That would be most of the build, and grow faster than the network.
    It reads as much to learn which cells are local. PyNN also makes several objects for each cell,
    which Python's collector would walk many times.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with mock.patch.multiple(nest.NodeCollection, create=True, tolist=_ids, local=_LOCAL):
            yield
    finally:
        if was_collecting:
            gc.enable()


class ConvergentConnector(pyNN.connectors.Connector):
    """Cell n of the target gets the sources in row n of a table, all with one weight and delay.

    PyNN's connectors make a call to NEST for each target, which is slow for thousands of cells.
    """

    def __init__(self, sources: Any) -> None:
        super().__init__()
        self._sources = sources

    def connect(self, projection: Any) -> None:
        pre, post = (each.all_cells.astype(int) for each in (projection.pre, projection.post))
        sources, targets = pre[self._sources].ravel(), post.repeat(self._sources.shape[1])
        given = projection.synapse_type.native_parameters
        given.shape = (1,)
        values = {name: np.full(len(sources), given[name][0]) for name in ("weight", "delay")}
        label = np.full(len(sources), projection.nest_synapse_label)
        synapses = {"synapse_model": projection.nest_synapse_model, "synapse_label": label}
        nest.Connect(sources, targets, "one_to_one", synapses | values)
        projection._sources.update(sources.tolist())
        projection._common_synapse_property_names = []


def connect_pairs(sources: Any, targets: Any, delays: Any, model: str) -> None:
    """`nest.Connect` would first put every ID into a set, which takes longer than the synapses."""
    api = sys.modules["nest.nestkernel_api"]
    api.llapi_connect_arrays(sources, targets, None, delays, model, None, None)


def set_up(**options: Any) -> None:
    """Reset the kernel. The options are those of PyNN's `setup`."""
    sim.setup(**options)
    # `setup` makes a temporary folder that nothing writes to. `end` only removes that folder.
    sim.end()
    # Input comes in every other slice. NEST would shrink and regrow its spike buffer each time,
    # and log every change: over 100 MB for each 1000 trials.
    nest.spike_buffer_shrink_limit = 0.0


def synapse_type(model: str) -> Any:
    """PyNN's class for the NEST synapse model of this name.

    PyNN gives every native synapse a `tau_minus` and sets it on the target. A readout has none.
    """
    kind = sim.native_synapse_type(model)
    del kind.default_parameters["tau_minus"]
    return kind


def around(owner: type, **methods: Callable[..., Any]) -> list[Patch]:
    """Each function takes the place of the method of its name, and gets that as first argument."""

    def wrap(new: Callable[..., Any], old: Any) -> Any:
        return wraps(old)(lambda *arguments, **named: new(old, *arguments, **named))

    return [(owner, name, partial(wrap, new)) for name, new in methods.items()]


def _before(first: Callable[[], None], original: Any) -> Any:
    @wraps(original)
    def announced(*arguments: Any, **named: Any) -> Any:
        first()
        return original(*arguments, **named)

    return announced


def calls_announced(listener: Callable[[str], None]) -> Iterator[Patch]:
    """Tells the listener the name of each call into NEST's kernel before it is made, but for Run.

    Between Prepare and Cleanup a status call can lose spikes, and misses the cells that are off
    NEST's list. PyNN's `record` counts too, since it would fail with a bare assertion.
    """
    api = sys.modules["nest.nestkernel_api"]
    calls = [(api, name) for name in dir(api) if name.startswith("llapi_") and name != "llapi_run"]
    for owner, name in (*calls, (sim.Recorder, "record")):
        yield owner, name, partial(_before, partial(listener, name.removeprefix("llapi_")))


def projections_announced(made: Callable[[Any], None], delayed: Callable[[], None]) -> list[Patch]:
    """Tells of each new projection, since PyNN keeps no list of them, and of each changed delay."""

    def making(make: Any, projection: Any, *arguments: Any, **named: Any) -> None:
        make(projection, *arguments, **named)
        made(projection)

    def changing(change: Any, projection: Any, parameters: Any) -> None:
        change(projection, parameters)
        if "delay" in set(parameters.keys()):
            delayed()

    return around(sim.Projection, __init__=making, _set_attributes=changing)


def forget_connections(projections: Iterable[Any]) -> None:
    """NEST renumbers its synapses when there are more. PyNN renews only one projection's list."""
    for projection in projections:
        projection._connections = None


def seeded_by_default(seed: int) -> list[Patch]:
    """A PyNN generator without a seed would differ in each run, and so would the circuit."""
    seeds = np.random.default_rng([0x5EED, seed])

    def making(make: Any, rng: Any, seed: int | None = None, *more: Any, **named: Any) -> None:
        make(rng, int(seeds.integers(2**32)) if seed is None else seed, *more, **named)

    return around(sim.NumpyRNG, __init__=making)


def connect_devices() -> None:
    """PyNN connects its spike sources and recorders only in `run`, which our loop does not call."""
    sim.simulator.state.run(0)


def mark_running() -> None:
    """PyNN gives no recorded data before its own first `run`."""
    sim.simulator.state.running = True
