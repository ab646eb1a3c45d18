"""Measures of one trial's spikes, by microcomplex."""

import numpy as np
from numpy.typing import NDArray

from cosim.protocols import Array
from cosim.timing import PERIOD_S

LAGS = np.arange(-25, 26)  # in steps; at a positive lag the nucleus follows the Purkinje cells
CORRELATION_WINDOW_STEPS = 5
CO_CONTRACTION_WINDOW_STEPS = 20


def rates(owners: NDArray[np.int64], times_s: Array, complexes: int, steps: int) -> Array:
    """Each microcomplex's spikes a second in each step, (complexes, steps)."""
    counts = np.zeros((complexes, steps))
    np.add.at(counts, (owners, np.ceil(times_s / PERIOD_S - 1e-6).astype(int) - 1), 1)
    return counts / PERIOD_S


def _shifted(rate: Array, lags: NDArray[np.int64]) -> Array:
    """(complexes, lags, steps). The trial repeats, so time wraps round."""
    return rate.take(lags[:, None] + np.arange(rate.shape[1]), axis=1, mode="wrap")


def _smoothed(rate: Array, steps: int) -> Array:
    return np.asarray(_shifted(rate, -np.arange(steps)).mean(axis=1))


def co_contraction(nucleus: Array) -> Array:
    """For each joint, the mean of whichever of its two rates is lower: what cancels out."""
    pairs = _smoothed(nucleus, CO_CONTRACTION_WINDOW_STEPS).reshape(-1, 2, nucleus.shape[1])
    return np.asarray(pairs.min(axis=1).mean(axis=1))


def correlation(purkinje: Array, nucleus: Array) -> Array:
    """Pearson's coefficient at each lag, (complexes, lags); 0 where either rate is constant."""
    first, second = (
        _smoothed(rate - rate.mean(axis=1, keepdims=True), CORRELATION_WINDOW_STEPS)
        for rate in (purkinje, nucleus)
    )
    sd_product = first.std(axis=1) * second.std(axis=1)
    products = np.einsum("cs,cls->cl", first, _shifted(second, LAGS)) / first.shape[1]
    return np.asarray(products / np.where(sd_product > 1e-9, sd_product, np.inf)[:, None])
