"""Imports NEST and PyNN's NEST backend without their banner, build attempt and warnings."""

import os
import sys
import warnings
from typing import Any
from unittest import mock

__all__ = ["nest", "quick_node_lists", "sim"]

_flags = sys.getdlopenflags()
with mock.patch.dict(os.environ, PYNEST_QUIET="1"):
    import nest
sys.setdlopenflags(_flags)  # NEST leaves every later library's symbols global, not just its own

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


def quick_node_lists() -> Any:
    """A context to build in.

    PyNN lists a projection's sources once for each target, and NEST does that by reading every
    source's whole status. That would be most of the build, and grow faster than the network.
    """
    return mock.patch.object(
        nest.NodeCollection, "tolist", lambda nodes: list(nodes._to_array()["All"])
    )
