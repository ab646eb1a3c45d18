"""The adaptive integrator: Radau IIA, an implicit Runge-Kutta method of fifth order.

It solves M(q) a + bias(q, v) + friction(v) = clip(command + spring) at three moments of each
step. The toolbox's Newton-Euler gives the left side at those moments, and the difference from the
right side corrects them, until they no longer move. The mass matrix only steers that iteration, so
it may be some steps old. Being implicit, the method is stable however light a link is beside its
friction or its spring.

Each step estimates its own error, and is taken again in halves if that is over the tolerance.
"""

import ctypes
import weakref
from functools import partial

import numpy as np

from cosim.compiled import load_library, quick_call
from cosim.protocols import Array
from cosim.timing import PERIOD_S
from plant.arm.actuation import Actuation
from plant.arm.dynamics import FRICTION_SPEED_RAD_S, ArmDynamics
from plant.arm.integrator.hand_load import HandLoad

MAX_ATTEMPTS = 2000  # at a step, for each longest step
# On the velocity, in rad/s. Errors may grow, so the first holds. But a spring makes them fade, and
# the tolerance is then a share of its stretch a second, up to the second.
TOLERANCES, STRETCH_SHARE = (1e-10, 3e-4), 2e-3
# A step's error is estimated as for a method of second order, so it is held to this times the
# square root of the tolerance.
STEP_FACTOR = 2.0

_COUNTS = ("joints", "links", "parts", "max_attempts", "reference_steps")
_NUMBERS = ("period_s", "friction_speed", "tightest", "loosest", "stretch_share", "step_factor")
_ARRAYS = (
    "operated", "coulomb", "viscous", "limit", "stiffness", "damping", "reference", "command",
    "state", "stages", "needed", "poses", "mass_rows",
)  # fmt: skip


class _Problem(ctypes.Structure):
    """As in radau.cpp."""

    _fields_ = (
        *((name, ctypes.c_long) for name in _COUNTS),
        *((name, ctypes.c_double) for name in _NUMBERS),
        *((name, ctypes.c_void_p) for name in _ARRAYS),
    )


class Radau:
    """Advances `state`, (3, joints), under `command`. The caller owns both arrays."""

    def __init__(
        self,
        dynamics: ArmDynamics,
        actuation: Actuation,
        parts: int,
        state: Array,
        command: Array,
        load: HandLoad | None,
    ) -> None:
        selection, spring = dynamics.selection, actuation.spring
        n, links = selection.shape
        stages, needed = np.zeros((3, 3, links)), np.zeros((3, links))
        poses, mass_rows = np.zeros((n, links)), np.zeros((n, links))
        stages[0] = poses[:] = dynamics.rigid_pose
        torques, store = dynamics.bind_torques(stages, needed)
        self._answers = {
            1: (torques, load.added_to(store, stages, needed) if load else store),
            2: dynamics.bind_torques((poses, 0 * selection, selection), mass_rows, gravity=False),
        }
        no_spring = np.zeros((2, n, n))
        # Not a copy, if it can be helped: its owner may refill it.
        self.spring_reference = np.require(
            spring.reference if spring else no_spring, float, ["C", "W"]
        )
        given = (
            dynamics.coulomb_nm,
            dynamics.viscous_nms,
            np.full(n, np.inf) if actuation.limit is None else actuation.limit,
            *((spring.stiffness, spring.damping) if spring else no_spring),
        )
        self._arrays = (
            selection.argmax(axis=1),
            *(np.array(each, dtype=float, order="C") for each in given),
            *(self.spring_reference, command, state, stages, needed, poses, mass_rows),
        )
        problem = _Problem(
            *(n, links, parts, parts * MAX_ATTEMPTS, len(spring.reference) - 1 if spring else 0),
            *(PERIOD_S, FRICTION_SPEED_RAD_S, *TOLERANCES, STRETCH_SHARE, STEP_FACTOR),
            *(array.ctypes.data for array in self._arrays),
        )
        library = load_library("plant/libradau.so", ctypes.PyDLL)
        library.create.restype = ctypes.c_void_p
        solver = ctypes.c_void_p(library.create(ctypes.byref(problem)))
        weakref.finalize(self, library.destroy, solver)
        self.reset = partial(library.reset, solver)
        self._begin_period = quick_call(library.begin_period, solver)
        self._go_on = quick_call(library.go_on, solver)

    def advance(self) -> bool:
        """One period. False if the tolerance cannot be met; `state` is then as far as it got."""
        request = self._begin_period()
        while request > 0:
            torques, store = self._answers[request]
            store(*torques()[0])
            request = self._go_on()
        return request == 0
