from types import SimpleNamespace

import numpy as np
import pytest

from network.spiking.nest import histories, native
from network.spiking.nest.kernel import Kernel
from network.spiking.nest.patches import nest, sim


def sources(trains, period_ms=1e6):
    """NEST nodes that fire the given trains."""
    nodes = nest.Create("cerebellum_state_generator", len(trains), {"period": float(period_ms)})
    for node, train in zip(nodes, trains, strict=True):
        node.set(spike_times=np.asarray(train, dtype=float).tolist())
    return nodes


def recorded(nodes):
    recorder = nest.Create("spike_recorder")
    nest.Connect(nodes, recorder)
    return recorder


@pytest.fixture
def lab():
    """Parts for small networks. Each `lab.kernel()` starts afresh."""
    yield SimpleNamespace(
        kernel=lambda resolution_ms=0.25: Kernel(resolution_ms),
        nest=nest,
        sim=sim,
        native=native,
        histories=histories,
        sources=sources,
        recorded=recorded,
    )
    if Kernel._current:
        Kernel._current.close()
