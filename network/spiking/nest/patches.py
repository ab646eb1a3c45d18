"""Imports NEST and PyNN, and holds every patch to them, each with its reason.

Two more are in C++, since they change NEST's own loop: module/runtime/idle_nodes.h takes idle nodes
off NEST's list, and module/runtime/deferred_updates.h uses its hook for volume transmitters.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

__all__ = ["nest", "quick_node_lists", "set_up", "sim", "synapse_type"]


@contextmanager
def _replaced(owner: ModuleType | type, name: str, value: object) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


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

import pyNN.core  # noqa: E402

# PyNN makes these calls, and the user can do nothing about it.
warnings.filterwarnings("ignore", r"\s*([GS]etStatus\(\) is deprecated|Provided for backward)",
                        module=r"nest\.")  # fmt: skip
nest.verbosity = nest.VerbosityLevel.QUIET
# PyNN runs cmake on its own extensions at every import, and fails on the NEST wheel. We use none
# of them, and it gives up at once when it finds no nest-config.
with _replaced(pyNN.core, "find", lambda *_: ""), warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Cannot find nest-config")
    import pyNN.nest as sim
nest.verbosity = nest.VerbosityLevel.ERROR


@contextmanager
def quick_node_lists() -> Iterator[None]:
    """A context to build a network in, or a decorator for a function that builds one.

    PyNN lists a projection's sources once for each target, and NEST does that by reading every
    source's whole status. That would be most of the build, and grow faster than the network.
    """
    with _replaced(nest.NodeCollection, "tolist", lambda nodes: list(nodes._to_array()["All"])):
        yield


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

    PyNN gives every native synapse a `tau_minus` and sets it on the target. Our cells have none.
    """
    kind = sim.native_synapse_type(model)
    del kind.default_parameters["tau_minus"]
    return kind
