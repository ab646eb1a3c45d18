"""The exchange period, and the checks that other durations fit it."""

import math

from cosim.errors import InputError

PERIOD_MS = 2.0
PERIOD_S = PERIOD_MS / 1000


def whole_steps(span_name: str, span_ms: float, step_name: str, step_ms: float) -> int:
    """Count the steps in a span, refusing a span that is not a whole number of them."""
    steps = span_ms / step_ms
    if not (math.isfinite(steps) and math.isclose(steps, round(steps), rel_tol=1e-9)):
        raise InputError(
            f"{span_name} ({span_ms:g} ms) must be a whole multiple of {step_name} ({step_ms:g} ms)"
        )
    return round(steps)


def periods_in(name: str, span_ms: float) -> int:
    """Count the exchange periods in a span."""
    return whole_steps(name, span_ms, "the exchange period", PERIOD_MS)


def steps_per_period(name: str, step_ms: float) -> int:
    """Count the inner steps of a plant or model in one exchange period."""
    return whole_steps("the exchange period", PERIOD_MS, name, step_ms)
