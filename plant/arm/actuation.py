"""What lies between the command and the joints: a spring, and a limit on the torque."""

from dataclasses import dataclass

import numpy as np

from cosim.protocols import Array
from cosim.record import TrialRecord
from cosim.timing import PERIOD_S


@dataclass(frozen=True, eq=False)
class Spring:
    """Adds K (reference - position) + D (reference velocity - velocity), with no delay."""

    stiffness: Array  # K, (joints, joints)
    damping: Array  # D, the same
    reference: Array  # (steps + 1, 3, joints), from the plant's reset on

    @classmethod
    def critically_damped(cls, mass: Array, frequency_hz: float, reference: Array) -> "Spring":
        """On an arm with this mass matrix, every error decays as (1 + wt) exp(-wt)."""
        w = 2 * np.pi * frequency_hz
        return cls(w**2 * mass, 2 * w * mass, reference)

    def mean_torque(self, record: TrialRecord) -> Array:
        """In each step of a trial, (steps, joints)."""
        errors = record.trial.reference[:, 0] - record.states[:, 0]
        stretch, rate = (errors[1:] + errors[:-1]) / 2, np.diff(errors, axis=0) / PERIOD_S
        return np.asarray(stretch @ self.stiffness.T + rate @ self.damping.T)


@dataclass(frozen=True, eq=False)
class Actuation:
    """A spring and a limit on the torque in N m. It is false if it has neither."""

    spring: Spring | None = None
    limit: Array | None = None  # for each joint, on command and spring together

    def __bool__(self) -> bool:
        return self.spring is not None or self.limit is not None

    def applied(self, record: TrialRecord) -> Array:
        """The torque on each joint in each step of a trial, (steps, joints)."""
        torque = record.commands + (self.spring.mean_torque(record) if self.spring else 0)
        return torque if self.limit is None else torque.clip(-self.limit, self.limit)
