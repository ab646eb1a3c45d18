"""Brings the arrays of an older checkpoint up to the present format.

docs/run-folder.md says what differs between the versions.
"""

import json
from collections.abc import Mapping

import numpy as np

from cosim.capabilities import State


def record_of_format_1(record: State) -> State:
    """The recorder's part of a checkpoint. Format 1 had one baseline for each session."""
    if not record:
        return record
    record = dict(record)
    trials = np.diff(record["session_ends"], prepend=0)
    metrics: Mapping[str, np.ndarray] = {
        "mae": record.pop("mae"),
        "response": record.pop("response"),
        "baseline_mae": record.pop("baseline_maes").repeat(trials, axis=0),
    }
    sizes = json.loads(record["layout"].item())["spikes"]
    spikes = [[int(n), name, size, True] for n in sizes for name, size in sizes[n].items()]
    record["recordings"] = np.array(json.dumps({"spikes": spikes, "traces": []}))
    return record | {f"metrics/{name}": values for name, values in metrics.items()}
