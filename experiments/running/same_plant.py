"""Checks that a run of format 1, which does not name its classes, goes on with the same body."""

import warnings

import numpy as np

from cosim.errors import CosimWarning, InputError
from cosim.protocols import Array
from cosim.record import TrialRecord

SHARE = 0.05  # of the baseline's error: the integrators differ by less
NEGLIGIBLE = 1e-4  # in the plant's unit: an unloaded arm drifts by less
FALLEN = 0.3  # in radians or metres. From here on, a fall may magnify any rounding


def check_same_plant(
    stored: TrialRecord, rebuilt: TrialRecord, *, can_fall: bool, paced: bool
) -> None:
    """Compares two baselines of one trial. It only warns where chance can explain the gap."""
    then, now = (each.states[1:, 0] - each.trial.reference[1:, 0] for each in (stored, rebuilt))
    if not _differ(then, now):
        return
    fallen = np.flatnonzero(np.maximum(np.abs(then), np.abs(now)).max(axis=1) > FALLEN)
    calm = fallen[0] + 1 if can_fall and len(fallen) else len(then)
    found = (
        f"With no cerebellum, this run's last trial had an MAE of {np.abs(then).mean():.3g}. Its "
        f"settings now give {np.abs(now).mean():.3g}, and a path that lies "
        f"{np.abs(then - now).mean():.3g} from that one."
    )
    if not paced and _differ(then[:calm], now[:calm]):
        raise InputError(
            f"{found} So another plant made it: either a subclass of yours, which a folder of "
            "format 1 does not name, or a simulation that has been corrected since. The run is "
            "kept as it is. Start a new one with the right task; --weights-from carries over "
            "what this one has learnt."
        )
    chance = "A device never repeats itself" if paced else "The two part only once the arm falls"
    text = f"{found} {chance}, so the run goes on. If a subclass of yours made it, stop it now."
    warnings.warn(text, CosimWarning, stacklevel=1)


def _differ(then: Array, now: Array) -> bool:
    size = max(np.abs(then).mean(), np.abs(now).mean())
    return bool(np.abs(then - now).mean() > SHARE * size + NEGLIGIBLE)
