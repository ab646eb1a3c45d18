"""An arm as a plant: torques in, joint states out."""

import numpy as np
from scipy.linalg.lapack import dposv

from cosim.protocols import Array
from cosim.timing import PERIOD_S, steps_per_period
from plant.dynamics import FRICTION_SPEED_RAD_S, ArmDynamics


class Arm:
    """Integrates M(q) a = torque - bias(q, v) - friction(v) by a midpoint rule of second order.

    The middle of a step is foreseen from the last step's acceleration, so a step needs the dynamics
    only once: one batch of Newton-Euler rows, the first for the bias and one for each column of M.
    A NumPy call costs more than its arithmetic here, so the linear parts are folded into matrices.
    """

    def __init__(self, dynamics: ArmDynamics, step_ms: float = 2.0) -> None:
        self.joints = dynamics.joints
        self._substeps = steps_per_period("the arm's step_ms", step_ms)
        self._coulomb = dynamics.coulomb_nm
        h, spread = PERIOD_S / self._substeps, dynamics.spread
        n, everywhere = spread.shape
        rows = n + 1

        # Rows: position, velocity, acceleration, and ones, which bring in the rigid joints' pose.
        self._work = np.ones((4, n))
        self._state, self._flat = self._work[:3], self._work.reshape(-1)
        middle_position, middle_velocity = [1, h / 2, h * h / 8, 0], [0, 1, h / 2, 0]
        to_position = np.kron(middle_position, spread.T)
        to_position[:, -1] = dynamics.rigid_pose
        self._to_middle = np.vstack(
            [to_position] * rows
            + [np.kron(middle_velocity, spread.T)] * rows
            + [np.kron(middle_velocity, np.eye(n)) / FRICTION_SPEED_RAD_S]
        )
        self._middle = np.zeros(len(self._to_middle))
        position, velocity = self._middle[:-n].reshape(2, rows, everywhere)
        self._slip = self._middle[-n:]
        self._rne = dynamics.bind_rne(position, velocity, np.vstack((np.zeros(everywhere), spread)))

        differences = np.eye(rows)
        differences[1:, 0] = -1
        self._to_terms = np.kron(differences, spread)
        self._terms = np.zeros(rows * n)
        self._bias, self._mass = self._terms[:n], self._terms[n:].reshape(n, n).T
        self._advance = np.array([[1, h, h * h / 2], [0, 1, h], [0, 0, 1]])

    def reset(self, state: Array) -> None:
        self._state[:] = state

    def step(self, command: Array) -> Array:
        if self._substeps == 1:
            return self._substep(command)
        velocity = self._state[1].copy()
        for _ in range(self._substeps):
            self._substep(command)
        return np.array([*self._state[:2], (self._state[1] - velocity) / PERIOD_S])

    def _substep(self, command: Array) -> Array:
        state = self._state
        self._to_middle.dot(self._flat, self._middle)
        self._to_terms.dot(self._rne()[0], self._terms)
        net = command - self._bias - self._coulomb * np.tanh(self._slip)
        state[2] = dposv(self._mass, net)[1]
        state[:] = self._advance.dot(state)
        return state
