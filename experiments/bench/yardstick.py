"""What the networks that ours is timed against have in common."""

from typing import NamedTuple

CELLS, STEPS, RESOLUTION_MS = 60, 500, 0.25
WEIGHT_NS = 7.5
LEARNING_RATE = 1e-6  # the rule does all its work, with steps too small to move the cells' rate


class Timing(NamedTuple):
    ms_per_second: float  # wall time for a simulated one
    purkinje_hz: float
    resolution_ms: float = RESOLUTION_MS
