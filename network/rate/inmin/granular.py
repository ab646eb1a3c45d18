"""InMin's binary granule cells, and the Purkinje cells' responses to them.

The cells of one mossy fibre switch on in the order of their thresholds, so one signed number, the
fibre's level, says which are active. That allows a table of the responses to every pattern to stand
in for the weight matrix, and a step then costs a few look-ups.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.protocols import Array
from network.rate.inmin.settings import InMinSettings

Levels = NDArray[np.intp]

PHASE_LEADS_DEG = np.arange(67.5, -91, -22.5)
_SUM_OF_THREE = np.ones(3)  # a product is quicker than `sum` on arrays this small
_KEPT_OVERLAPS = 1_000_000  # numbers


class Fibre:
    """Thresholds lie evenly on [-reach, reach]; a cell fires if the signal is beyond its own."""

    def __init__(self, cells: int, reach: float) -> None:
        self.half = cells // 2
        self._thresholds = np.linspace(-reach, reach, cells)[self.half :]

    def level(self, signal: Array) -> Levels:
        """The number of active cells, with the sign of the signal."""
        active = self._thresholds.searchsorted(np.abs(signal))
        return np.where(signal < 0, -active, active)

    def responses(self, weights: Array) -> Array:
        """The active cells' summed (cells, Purkinje) weights, for each level, lowest first."""
        below, above = (
            weights[: self.half][::-1].cumsum(axis=0),
            weights[self.half :].cumsum(axis=0),
        )
        return np.concatenate((below[::-1], np.zeros((1, weights.shape[1])), above))


class Cortex:
    """The parallel-fibre weights W of all Purkinje cells, held as their products with patterns.

    Each cell's weights have length 1.

    A pattern is three rows of a table: for the step of the trial, which fixes the vestibular
    fibres, for the error's level and for the efference copy's level.
    """

    def __init__(self, model: InMinSettings, phases: Array, weights: Array) -> None:
        """`weights` is (granule, Purkinje): the error's cells, the efference's, the vestibular."""
        weights = weights / np.linalg.norm(weights, axis=0)
        self._rate = model.competition_rate
        self._fibres = Fibre(model.error_cells, 2.0), Fibre(model.efference_cells, 2.0)
        vestibular = Fibre(model.cells_per_fibre, 1.0)
        angles = 2 * np.pi * phases[:, None] + np.radians(PHASE_LEADS_DEG)
        levels = vestibular.level(np.sin(angles))

        error, efference, rest = np.split(weights, np.cumsum([2 * f.half for f in self._fibres]))
        by_step: Any = sum(
            vestibular.responses(part)[vestibular.half + level]
            for part, level in zip(np.split(rest, len(PHASE_LEADS_DEG)), levels.T, strict=True)
        )
        blocks = [by_step, self._fibres[0].responses(error), self._fibres[1].responses(efference)]
        self.table = np.concatenate(blocks).T.copy()
        starts = np.cumsum([len(block) for block in blocks])
        self._zero_rows = starts[0] + self._fibres[0].half, starts[1] + self._fibres[1].half

        # How many cells each row has active, on each side of each fibre: (sides, rows).
        signed = np.zeros((len(PHASE_LEADS_DEG) + 2, self.table.shape[1]), dtype=np.int16)
        signed[2:, : starts[0]] = levels.T
        for index, fibre in enumerate(self._fibres):
            signed[index, starts[index] : starts[index + 1]] = range(-fibre.half, fibre.half + 1)
        self._active = np.concatenate((signed.clip(min=0), (-signed).clip(min=0)))
        self._counts: list[int] = self._active.sum(axis=0).tolist()
        self._overlaps: dict[int, Array] = {}

    def code(self, patterns: Levels, error: Array, efference: Array) -> None:
        """Write the two signals into (steps, 3) patterns."""
        patterns[:, 1] = self._zero_rows[0] + self._fibres[0].level(error)
        if self._fibres[1].half:
            patterns[:, 2] = self._zero_rows[1] + self._fibres[1].level(efference)

    def silent_patterns(self, steps: int) -> Levels:
        """A trial's patterns with no error and no efference."""
        return np.column_stack((np.arange(steps), np.tile(self._zero_rows, (steps, 1))))

    def responses(self, cells: int | slice, patterns: Levels) -> Array:
        """p = W g for these cells, for one pattern or for several."""
        return self.table[cells].take(patterns, axis=-1).dot(_SUM_OF_THREE)

    def weighted(self, stellate: Array, patterns: Levels) -> Array:
        """The sum over all cells of s p, for each pattern."""
        return stellate.dot(self.table).take(patterns).dot(_SUM_OF_THREE)

    def count(self, pattern: Levels) -> int:
        """The number of active granule cells."""
        return sum(map(self._counts.__getitem__, pattern.tolist()))

    def specialise(self, responses: Mapping[int, float], pattern: Levels) -> None:
        """Add a little of the pattern to the weights of the cells with these responses to it."""
        step, error, efference = pattern.tolist()
        added = self._overlap(step) + self._overlap(error)
        if self._fibres[1].half:
            added += self._overlap(efference)
        own = self._rate**2 * self.count(pattern)
        for cell, response in responses.items():
            products = self.table[cell]
            products += added
            products *= (1 + 2 * self._rate * response + own) ** -0.5  # back to length 1

    def _overlap(self, row: int) -> Array:
        """The learning rate times the number of active cells that each row shares with this one."""
        if row not in self._overlaps:
            if len(self._overlaps) * self.table.shape[1] > _KEPT_OVERLAPS:
                self._overlaps.clear()
            shared = np.minimum(self._active, self._active[:, [row]]).sum(axis=0)
            self._overlaps[row] = self._rate * shared
        return self._overlaps[row]
