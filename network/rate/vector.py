"""Masuda and Amari's vector form as a general controller: the spiking model's quick rate twin."""

from collections import deque
from collections.abc import Collection
from typing import Any, ClassVar, Literal

import numpy as np

from cosim.capabilities import Labelled, State
from cosim.protocols import PHASE, Array, Controller, Wiring
from cosim.settings import setting
from cosim.timing import PERIOD_S
from network.rate.state_coded import StateCodedRate
from network.settings import MAX_TABLE, check_size
from network.state_code import WithGranuleCode


class Rate(WithGranuleCode):
    """Two plastic sites: fast learning in the cortex, and slow transfer to the nucleus.

    Mossy fibres u are bumps along the movement's phase, and granule cells are x = A u for a fixed
    random A. For each joint the Purkinje cell gives y = w x and the nucleus z = v u - y. The
    correction is z times the correction scale. With the weights counted from their resting values,
    time in seconds, and e the error over the error scale,

        dw/dt = -eta1 e x(t - delay) - eta3 w
        dv/dt = -eta4 y u - eta6 v

    With `granule_code="state"`, u and x are those of the microcircuit's state code.
    Each argument is described at its field, and in docs/reference.md.
    """

    enough_trials: ClassVar[int | None] = 1000
    sites: ClassVar[tuple[str, ...]] = ("w", "v")
    switches: ClassVar[dict[str, dict[str, Any]]] = {
        "w": {"eta1_per_s": 0.0, "eta3_per_s": 0.0},
        "v": {"eta4_per_s": 0.0, "eta6_per_s": 0.0},
    }

    name: Literal["rate"] = "rate"
    mossy_fibres: int = setting(
        25, "The number of mossy fibres. Each is active in one part of the movement.", ge=2, le=1000
    )
    granule_cells: int = setting(
        250,
        "The number of granule cells. Each is a random mix of the mossy fibres.",
        ge=1,
        le=10_000,
    )
    eta1_per_s: float = setting(
        0.1, "How fast the error changes the cortical weights w.", "1/s", ge=0
    )
    eta3_per_s: float = setting(
        0.004, "How fast the cortical weights w decay.", "1/s", ge=0, le=100
    )
    eta4_per_s: float = setting(
        0.002, "How fast the Purkinje cells teach the nuclear weights v.", "1/s", ge=0
    )
    eta6_per_s: float = setting(1e-5, "How fast the nuclear weights v decay.", "1/s", ge=0, le=100)

    _time_keys: ClassVar = ("mossy_fibres", "granule_cells")

    def build(self, wiring: Wiring, seed: int) -> Controller:
        """A controller with all weights at rest. The seed draws the matrix A."""
        if self.check_code().codes_state:
            weights = wiring.joints * self.state_code.cells
            check_size(self, wiring, weights, MAX_TABLE, "weights")
            etas = self.eta1_per_s, self.eta3_per_s, self.eta4_per_s, self.eta6_per_s
            return StateCodedRate(self.state_code, etas, wiring)
        numbers = wiring.trial_steps * (self.granule_cells + 2 * self.mossy_fibres)
        check_size(self, wiring, numbers, MAX_TABLE, "numbers")
        return _Rate(self, wiring, seed)


class _Rate:
    def __init__(self, model: Rate, wiring: Wiring, seed: int) -> None:
        fibres, cells = model.mossy_fibres, model.granule_cells
        phases = np.arange(wiring.trial_steps) / wiring.trial_steps
        bumps = np.exp(-((phases[:, None] * (fibres - 1) - np.arange(fibres)) ** 2) / 2)
        # Scaled so that, for a smooth signal, the etas are rates per second whatever the sizes.
        self._mossy = np.sqrt(fibres) * bumps / bumps.sum(axis=1, keepdims=True)
        self._mixing = np.random.default_rng(seed).standard_normal((fibres, cells)) / np.sqrt(cells)
        self._granule = self._mossy @ self._mixing

        self._w, self._v = np.zeros((wiring.joints, cells)), np.zeros((wiring.joints, fibres))
        self._model, self._wiring = model, wiring
        # The table's rows from the step that the next error answers up to the last step. They begin
        # as if a trial of the usual length had gone before.
        earlier = np.arange(-wiring.delay_steps - 1, 0) * wiring.cycles % wiring.trial_steps
        self._recent_rows: deque[int] = deque(earlier.tolist(), maxlen=len(earlier))
        self.freeze(())

    def freeze(self, sites: Collection[str]) -> None:
        model = self._model
        w_step_s, v_step_s = (PERIOD_S * (site not in sites) for site in model.sites)
        self._by_error = model.eta1_per_s * w_step_s / self._wiring.error_scale
        self._by_purkinje = model.eta4_per_s * v_step_s
        self._kept = 1 - model.eta3_per_s * w_step_s, 1 - model.eta6_per_s * v_step_s

    def reset(self, site: str) -> None:
        (self._w if site == "w" else self._v)[:] = 0

    def state(self) -> State:
        return {
            "w": self._w.copy(),
            "w/mixing": self._mixing,  # w means something only with the cells that it was learnt on
            "v": self._v.copy(),
            "recent_rows": np.array(self._recent_rows),
        }

    def restore(self, state: State) -> None:
        self._w[:], self._v[:], self._mixing = state["w"], state["v"], state["w/mixing"]
        self._granule = self._mossy @ self._mixing
        if "recent_rows" in state:  # format 1 has none, and its trials were all of one length
            self._recent_rows.extend(state["recent_rows"].tolist())

    def step(self, context: Array, error: Array) -> Array:
        steps = self._wiring.trial_steps
        now = min(round(float(context[PHASE]) % 1 * steps), steps - 1)
        mossy = self._mossy[now]
        self._w *= self._kept[0]
        self._w -= (self._by_error * error)[:, None] * self._granule[self._recent_rows[0]]
        self._recent_rows.append(now)
        purkinje = self._w.dot(self._granule[now])
        self._v *= self._kept[1]
        self._v -= (self._by_purkinje * purkinje)[:, None] * mossy
        return np.asarray(self._wiring.correction_scale * (self._v.dot(mossy) - purkinje))

    def sample(self) -> dict[str, Labelled]:
        """The root mean square of each site's share in the output, over the correction scale."""
        shares = {"cortex": self._granule @ self._w.T, "nucleus": self._mossy @ self._v.T}
        return {
            f"{site}_output": Labelled(("joint",), np.sqrt((share**2).mean(axis=0)), "1")
            for site, share in shares.items()
        }

    def snapshot(self) -> dict[str, Labelled]:
        return {
            "w": Labelled(("joint", "granule"), self._w.copy(), "1"),
            "v": Labelled(("joint", "mossy"), self._v.copy(), "1"),
        }
