"""The quick integrator, for arms whose motors outweigh their links: a midpoint rule.

The middle of a step is predicted from the last step's acceleration. One row of Newton-Euler gives
the torque that this acceleration would need there, and the difference from the torque applied,
divided by the mass matrix, corrects it. That matrix scales only the correction, so it may be some
steps old. The method is of second order.

The part of the correction that no change of the command explains is the error of the prediction.
A period in which that is too large is refused.
"""

import ctypes
import struct
from functools import partial

import numpy as np

from cosim.compiled import load_library, quick_call
from cosim.protocols import Array
from cosim.timing import PERIOD_S
from plant.arm.dynamics import FRICTION_SPEED_RAD_S, ArmDynamics
from plant.arm.integrator.hand_load import HandLoad

STEPS_PER_MASS_MATRIX = 8
TOLERANCE_RAD_S = 0.01  # of the velocity that a step predicts
_STEPPER = struct.Struct("2l3d9P")  # as in midpoint.cpp


class Midpoint:
    """Advances `state`, (3, joints), under `command`. The caller owns both arrays."""

    def __init__(
        self, dynamics: ArmDynamics, parts: int, state: Array, command: Array, load: HandLoad | None
    ) -> None:
        selection = dynamics.selection
        n, links = selection.shape
        self._parts, self._state, self._poses = parts, state, 0 * selection
        middle, needed, mass_rows = np.zeros((3, links)), np.zeros(links), 0 * selection
        self._pose = middle[0]
        self._pose[:] = dynamics.rigid_pose
        self._torques, self._store = dynamics.bind_torques(middle[:, None], needed)
        if load:
            self._store = load.added_to(self._store, middle[:, None], needed)
        self._mass, self._store_mass = dynamics.bind_torques(
            (self._poses, 0 * selection, selection), mass_rows, gravity=False
        )
        self._mass_lasts, self._last_command = 0, np.zeros(n)

        self._arrays = (
            selection.argmax(axis=1), dynamics.coulomb_nm, command, self._last_command, state,
            middle, needed, mass_rows, np.zeros((n, n)),
        )  # fmt: skip
        numbers = (n, links, PERIOD_S / parts, FRICTION_SPEED_RAD_S, TOLERANCE_RAD_S)
        stepper = _STEPPER.pack(*numbers, *(array.ctypes.data for array in self._arrays))
        library = load_library("plant/libmidpoint.so", ctypes.PyDLL)
        self._predict = partial(library.predict, stepper)
        self._factorise = partial(library.factorise, stepper)
        self._advance = quick_call(library.advance, stepper)
        self.advance = self._step if parts == 1 else self._steps

    def reset(self) -> None:
        """Start afresh from `state`, forgetting the last command and mass matrix."""
        self._mass_lasts, self._last_command[:] = 0, np.nan
        self._acceleration = self._state[2].copy()
        self._predict()

    def _steps(self) -> bool:
        before = self._state.copy()
        self._state[2] = self._acceleration  # the last step's, and not the last period's
        if not all(self._step() for _ in range(self._parts)):
            self._state[:] = before
            return False
        self._acceleration = self._state[2].copy()
        self._state[2] = (self._state[1] - before[1]) / PERIOD_S
        return True

    def _step(self) -> bool:
        """False if the error would be too large; `state` is then unchanged."""
        if not self._mass_lasts:
            self._poses[...] = self._pose
            self._store_mass(*self._mass()[0])
            self._factorise()
            self._mass_lasts = STEPS_PER_MASS_MATRIX
        self._mass_lasts -= 1
        self._store(*self._torques()[0])
        return self._advance() == 1
