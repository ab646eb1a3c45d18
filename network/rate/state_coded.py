"""The rate model on the state code: the quick twin of the state-coded microcircuit."""

from collections import deque
from collections.abc import Collection

import numpy as np

from cosim.capabilities import Labelled, State
from cosim.protocols import Array, Wiring
from cosim.timing import PERIOD_S
from network.state_code import Indices, Ranges, StateCode, Tilings

ACTIVITY = 2.0  # the sum of the squared rates of the active granule cells, and of the mossy fibres


class StateCodedRate:
    """The equations are those of `Rate`, but a weight decays only while its input is active.

    So what was learnt for one state lasts while the body is in others.
    """

    def __init__(self, code: StateCode, etas: tuple[float, ...], wiring: Wiring) -> None:
        self.wanted_signals, self.lookahead_ms = code.signals, code.lookahead_ms
        self._tilings, self._ranges = Tilings(code, wiring.joints), Ranges(code, wiring)
        self._etas, self._error_scale = etas, wiring.error_scale
        inputs = self._tilings.inputs
        self._granule_rate, self._mossy_rate = np.sqrt(ACTIVITY / np.array([code.tilings, inputs]))
        self._granule = np.full(code.tilings, self._granule_rate)
        self._mossy = np.full(inputs, self._mossy_rate)
        self._w = np.zeros((code.cells, wiring.joints))
        self._v = np.zeros((inputs * code.bins, wiring.joints))
        # The active cells, from the step that the next error answers up to the last step.
        self._recent: deque[Indices] = deque(maxlen=wiring.delay_steps + 1)
        self._squares, self._steps = np.zeros((2, wiring.joints)), 0
        self.freeze(())

    def freeze(self, sites: Collection[str]) -> None:
        w_step_s, v_step_s = (PERIOD_S * (site not in sites) for site in ("w", "v"))
        eta1, eta3, eta4, eta6 = self._etas
        self._by_error = eta1 * w_step_s * self._granule_rate / self._error_scale
        self._by_purkinje = eta4 * v_step_s * self._mossy_rate
        self._kept = 1 - eta3 * w_step_s, 1 - eta6 * v_step_s

    def reset(self, site: str) -> None:
        (self._w if site == "w" else self._v)[:] = 0

    def state(self) -> State:
        recent = np.array(self._recent, dtype=np.int64).reshape(-1, len(self._granule))
        own = {"w": self._w.T.copy(), "v": self._v.T.copy(), "recent_cells": recent}
        return own | self._ranges.state("w")

    def restore(self, state: State) -> None:
        self._ranges.restore("w", state)
        self._w[:], self._v[:] = state["w"].T, state["v"].T
        self._recent.extend(state["recent_cells"])

    def begin_trial(self, steps: int) -> None:
        self._squares[:], self._steps = 0, steps

    def step(self, context: Array, error: Array, **signals: Array) -> Array:
        shares, w, v = self._ranges.shares(**signals), self._w, self._v
        cells, fibres = self._tilings.active(shares), self._tilings.collaterals(shares)
        if len(self._recent) == self._recent.maxlen:
            then = self._recent[0]
            w[then] = self._kept[0] * w.take(then, axis=0) - self._by_error * error
        self._recent.append(cells)
        purkinje = self._granule.dot(w.take(cells, axis=0))
        v[fibres] = active = self._kept[1] * v.take(fibres, axis=0) - self._by_purkinje * purkinje
        direct = self._mossy.dot(active)
        self._squares += np.square((purkinje, direct))
        return np.asarray(self._ranges.output_scale * (direct - purkinje))

    def sample(self) -> dict[str, Labelled]:
        """The root mean square of each site's share in the output, over the correction scale."""
        sizes = np.sqrt(self._squares / max(self._steps, 1))
        return {
            f"{site}_output": Labelled(("joint",), size, "1")
            for site, size in zip(("cortex", "nucleus"), sizes, strict=True)
        }

    def snapshot(self) -> dict[str, Labelled]:
        return {
            "w": Labelled(("joint", "granule"), self._w.T.copy(), "1"),
            "v": Labelled(("joint", "mossy"), self._v.T.copy(), "1"),
        }
