"""A granule layer that codes the state of the body. docs/state-code.md explains it.

A *variable* is one joint's planned position, velocity or acceleration, or its sensed position or
velocity. A *tiling* cuts a few variables into bins, and has one granule cell for each combination.
"""

import math
from collections import Counter
from itertools import combinations, islice
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from cosim.capabilities import State
from cosim.errors import InputError
from cosim.protocols import Array, Wiring
from cosim.settings import Parameters, setting
from cosim.timing import periods_in
from network.settings import Model

Indices = NDArray[np.int64]
_KINDS = (0, 1, 2, 0, 1)  # the row of a state that each kind of variable is: planned, then sensed
_POSITION, _VELOCITY, _ACCELERATION = range(3)
_SENSED = {_POSITION: 3, _VELOCITY: 4}
# A torque is a sum of terms: a function of the pose, times nothing (gravity), an acceleration
# (inertia), two velocities (Coriolis) or one (viscous forces). Positions fill the other places.
_TERMS = ((), (_ACCELERATION,), (_VELOCITY, _VELOCITY), (_ACCELERATION,), (_VELOCITY,))
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13]) % 1
NUCLEAR_OFFSET = 0.5  # that of the bins of the mossy fibres to the nuclei
_STILL = 0.05  # the least range of a variable, as a share of the widest of its kind


class StateCode(Parameters):
    """How mossy fibres and granule cells code the state."""

    tilings: int = setting(
        40,
        "The number of tilings. One granule cell of each is active at any time.",
        ge=1,
        le=10_000,
    )
    variables: int = setting(3, "How many variables a granule cell answers to.", ge=1, le=6)
    bins: int = setting(3, "Into how many bins a tiling cuts each variable.", ge=2, le=100)
    sensed: bool = setting(
        False, "Whether the sensed positions and velocities are coded too. They come late."
    )
    lookahead_ms: float = setting(
        0.0, "How far ahead the planned state is read, in multiples of 2.", "ms", ge=0, le=1000
    )

    @field_validator("lookahead_ms")
    @classmethod
    def _whole_periods(cls, lookahead_ms: float) -> float:
        periods_in("lookahead_ms", lookahead_ms)
        return lookahead_ms

    @property
    def cells(self) -> int:
        """The number of granule cells."""
        return int(self.tilings * self.bins**self.variables)

    @property
    def signals(self) -> tuple[str, ...]:
        return ("planned", "sensed") if self.sensed else ("planned",)

    def inputs(self, joints: int) -> int:
        """The number of variables there are."""
        return joints * (len(_KINDS) if self.sensed else 3)


class WithGranuleCode(Model):
    """A model whose granule cells count time, or code the state."""

    granule_code: Literal["time", "state"] = setting(
        "time",
        "What the granule cells stand for: the time in the trial, which serves one movement, or "
        "the state of the body, which serves all. On reach, the default is state.",
    )
    state_code: StateCode = setting(StateCode(), "The inputs, when granule_code is state.")

    _time_keys: ClassVar[tuple[str, ...]] = ()  # those that only the time code uses

    @property
    def codes_state(self) -> bool:
        return self.granule_code == "state"

    def check_code(self) -> Self:
        """When it is built, since until then the task may choose the code."""
        for key in self._time_keys if self.codes_state else ("state_code",):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise InputError(
                    f"model.{key} would do nothing, since granule_code is {self.granule_code!r}."
                )
        return self


class Tilings:
    """Which variables each tiling reads, and where it cuts them. The seed has no part in it.

    Attributes:
        variables: (tilings, variables), their numbers: kind times joints, plus joint.
        offsets: The same shape. Bin b ends at (b + offset) / (bins - 1) of the variable's range.
            The first bin has no lower end, and the last no upper one.
    """

    def __init__(self, code: StateCode, joints: int) -> None:
        self.bins, self.inputs = code.bins, code.inputs(joints)
        if code.variables > self.inputs:
            raise InputError(
                f"state_code.variables is {code.variables}, and this task has only {self.inputs}."
            )
        self.variables = _choose(code, joints)
        # The nth use of a variable shifts its bins by n golden ratios, which spreads them evenly.
        uses, self.offsets = np.zeros(self.inputs), np.empty(self.variables.shape)
        for chosen, offsets in zip(self.variables, self.offsets, strict=True):
            offsets[:] = (0.5 + uses[chosen] * (5**0.5 - 1) / 2) % 1
            uses[chosen] += 1
        self._places = self.bins ** np.arange(code.variables)[::-1]
        self._first = np.arange(code.tilings) * self.bins**code.variables
        self._first_fibres = np.arange(self.inputs) * self.bins

    def bins_of_cells(self) -> Indices:
        """(cells of a tiling, variables): the bins that each cell answers to."""
        return np.arange(self._places[0] * self.bins)[:, None] // self._places % self.bins

    def active(self, shares: Array) -> Indices:
        """The cell of each tiling that answers to these variables, as `Ranges` scales them."""
        bins = self._bins(shares.take(self.variables), self.offsets)
        return np.asarray(self._first + bins.dot(self._places))

    def collaterals(self, shares: Array) -> Indices:
        """The active ones among the fibres to the nuclei. Each variable has one for each bin."""
        return self._first_fibres + self._bins(shares, NUCLEAR_OFFSET)

    def _bins(self, shares: Array, offsets: Array | float) -> Indices:
        places = shares * (self.bins - 1) + (1 - offsets)
        return np.minimum(np.maximum(places, 0), self.bins - 1).astype(np.int64)


def _choose(code: StateCode, joints: int) -> Indices:
    """The tilings take turns at the terms of _TERMS, and give each term all its joints in turn.

    With sensed states, every other round of terms reads those in place of the planned ones.
    """
    chosen, used = [], Counter[tuple[int, ...]]()
    for tiling in range(code.tilings):
        turn, term = divmod(tiling, len(_TERMS))
        kinds = ((_POSITION,) * code.variables + _TERMS[term])[-code.variables :]
        if code.sensed and turn % 2:
            kinds = tuple(_SENSED.get(kind, kind) for kind in kinds)
        picked: list[int] = []
        for kind, count in Counter(kinds).items():
            sets = math.comb(joints, min(count, joints))
            # Each kind steps through its sets of joints by a stride of its own, which mixes them.
            place = (0.5 + used[kinds] * _STRIDES[len(picked)]) % 1
            some = next(
                islice(combinations(range(joints), min(count, joints)), int(place * sets), None)
            )
            picked += [kind * joints + joint for joint in some]
        spare = (each for each in range(code.inputs(joints)) if each not in picked)
        chosen.append(picked + list(islice(spare, code.variables - len(picked))))
        used[kinds] += 1
    return np.array(chosen, dtype=np.int64)


class Ranges:
    """Scales each variable to run from 0 to 1 over its range in the task.

    Weights mean something only with the ranges and the output scale that they were learnt with. So
    these are saved with them, and take the place of a new task's.
    """

    def __init__(self, code: StateCode, wiring: Wiring) -> None:
        if wiring.state_range is None:
            raise InputError(
                "granule_code = 'state' needs the range of the planned states, and this task gives "
                "none. Use 'time', or give the task's Wiring a state_range."
            )
        low, high = wiring.state_range
        widest = (high - low).max(axis=1, keepdims=True)
        width = np.maximum(high - low, np.where(widest > 0, _STILL * widest, 1))
        kinds = list(_KINDS[: code.inputs(1)])
        self._low, self._width = ((low + high - width) / 2)[kinds].ravel(), width[kinds].ravel()
        self._layout = np.array([code.tilings, code.variables, code.bins, code.sensed])
        self.output_scale = np.array(wiring.correction_scale)

    def shares(self, planned: Array, sensed: Array | None = None) -> Array:
        values = planned if sensed is None else np.concatenate((planned, sensed[:2]))
        return np.asarray((values.ravel() - self._low) / self._width)

    def state(self, site: str) -> State:
        parts = {"low": self._low, "width": self._width, "layout": self._layout}
        return {f"{site}/{k}": v for k, v in (parts | {"output_scale": self.output_scale}).items()}

    def restore(self, site: str, state: State) -> None:
        if not np.array_equal(theirs := state[f"{site}/layout"], self._layout):
            raise InputError(
                "These weights were learnt with another state_code: tilings = {}, variables = {}, "
                "bins = {} and sensed = {}. Use the same here.".format(
                    *theirs[:3], str(bool(theirs[3])).lower()
                )
            )
        self._low, self._width = state[f"{site}/low"], state[f"{site}/width"]
        self.output_scale = state[f"{site}/output_scale"]
