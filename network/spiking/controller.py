"""The spiking cerebellum as a controller."""

from collections.abc import Collection

import numpy as np

from cosim.capabilities import Labelled
from cosim.protocols import Array, Wiring
from cosim.timing import PERIOD_MS
from network.spiking import native
from network.spiking.circuit import Circuit
from network.spiking.settings import Spiking


class SpikingController:
    """Its state generators keep time themselves, so of the context it needs nothing."""

    def __init__(self, model: Spiking, wiring: Wiring, seed: int) -> None:
        self.circuit = Circuit(model, wiring, seed)
        self._kernel = self.circuit.kernel
        self._kernel.remember_spikes(self.circuit.trial_ms)
        self._errors = self._kernel.errors[: wiring.joints]
        self._corrections = self._kernel.corrections[: wiring.joints]
        self._complexes = 2 * wiring.joints
        self._watched = (self.circuit.olive, self.circuit.purkinje, self.circuit.nucleus)

    def step(self, context: Array, error: Array) -> Array:
        self._errors[:] = error
        self._kernel.run(PERIOD_MS)
        return self._corrections

    def freeze(self, sites: Collection[str]) -> None:
        self._kernel.pause()
        for name, projection in self.circuit.sites.items():
            native.set_frozen(projection, name in sites)

    def reset(self, site: str) -> None:
        self._kernel.set_weights(self.circuit.sites[site], self.circuit.first_weights[site])

    def sample(self) -> dict[str, Labelled]:
        """Each microcomplex's mean rates over the last trial, and its mean weights."""
        shown = {}
        for population in self._watched:
            cells, _ = self._kernel.spikes(population, self.circuit.trial_ms)
            rates = np.bincount(cells, minlength=population.size) * 1000 / self.circuit.trial_ms
            shown[f"{population.label}_rate"] = self._per_complex(rates, "Hz")
        for name, projection in self.circuit.sites.items():
            shown[f"{name}_mean"] = self._per_complex(self._kernel.weights(projection), "nS")
        return shown

    def snapshot(self) -> dict[str, Labelled]:
        """Every plastic weight, and the last trial's spikes."""
        shown = {}
        for name, projection in self.circuit.sites.items():
            dims = (projection.post.label, projection.pre.label)
            shown[f"{name}_weight"] = Labelled(dims, self._kernel.weights(projection), "nS")
        for population in self._watched:
            cells, times_ms = self._kernel.spikes(population, self.circuit.trial_ms)
            spike = f"{population.label}_spike"
            shown[f"{spike}_cell"] = Labelled((spike,), cells, "1")
            shown[f"{spike}_time"] = Labelled((spike,), times_ms / 1000, "s")
        return shown

    def close(self) -> None:
        self._kernel.close()

    def _per_complex(self, values: Array, unit: str) -> Labelled:
        means = np.nanmean(values.reshape(self._complexes, -1), axis=1)
        return Labelled(("microcomplex",), means, unit)
