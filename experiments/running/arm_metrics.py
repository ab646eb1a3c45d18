"""The hand's error and the joints' torques in one trial of a scene that has a hand."""

from functools import lru_cache

import numpy as np

from cosim.capabilities import Labelled
from cosim.protocols import Array, Trial
from cosim.record import TrialRecord
from experiments.running.traces import unit_of
from experiments.tasks.base import Scene


def applied_torque(scene: Scene, record: TrialRecord) -> Array:
    """What acted on each joint in each step, (steps, joints)."""
    return scene.applied(record) if scene.applied else record.commands


class ArmMetrics:
    """Makes a row of a trial: the hand's mean and last error, the RMS torques, the peak torques."""

    def __init__(self, scene: Scene) -> None:
        assert scene.hand_path
        self._hand_path = scene.hand_path
        self._reference = lru_cache(maxsize=1)(self._reference_hand)
        self._unit = unit_of(scene, "command_unit")
        self.size = 2 + 2 * len(scene.plant.joints)

    def _reference_hand(self, trial: Trial) -> Array:
        return np.array(self._hand_path(trial.reference[1:, 0]))

    def row(self, record: TrialRecord, torque: Array) -> Array:
        """`torque` is the record's `applied_torque`. Errors are taken at the steps' ends."""
        miss = self._reference(record.trial) - self._hand_path(record.states[1:, 0])
        distance = np.sqrt(np.einsum("ij,ij->i", miss, miss))
        size = np.abs(torque.T, order="C")  # a row for each joint is quicker to reduce
        rms = np.sqrt(np.einsum("ij,ij->i", size, size) / len(torque))
        return np.concatenate(([distance.mean(), distance[-1]], rms, size.max(axis=1)))

    def variables(self, rows: Array, prefix: str = "") -> dict[str, Labelled]:
        """The arrays of results.nc, from one row for each trial."""
        rms, peak = np.split(rows[:, 2:], 2, axis=1)
        return {
            f"{prefix}hand_error": Labelled(("trial",), rows[:, 0], "m"),
            f"{prefix}hand_end_error": Labelled(("trial",), rows[:, 1], "m"),
            f"{prefix}rms_torque": Labelled(("trial", "joint"), rms, self._unit),
            f"{prefix}peak_torque": Labelled(("trial", "joint"), peak, self._unit),
        }
