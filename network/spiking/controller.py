"""The spiking cerebellum as a controller."""

from collections.abc import Collection

import numpy as np

from cosim.capabilities import Labelled, Spikes, State
from cosim.protocols import Array, Wiring
from cosim.timing import PERIOD_MS
from network.spiking import activity, state
from network.spiking.circuit import STEPS_PER_MOSSY_STATE, Circuit
from network.spiking.nest import native
from network.spiking.settings import SpikingSettings

_EACH = ("microcomplex",)


class SpikingController:
    """Its state generators keep time themselves, so of the context it needs nothing."""

    def __init__(self, model: SpikingSettings, wiring: Wiring, seed: int) -> None:
        self.circuit = Circuit(model, wiring, seed)
        self._kernel = self.circuit.kernel
        self._kernel.remember_spikes(self.circuit.trial_ms)
        self._errors = self._kernel.errors[: wiring.joints]
        self._corrections = self._kernel.corrections[: wiring.joints]
        self._complexes, self._steps = 2 * wiring.joints, wiring.trial_steps
        self._watched = (self.circuit.olive, self.circuit.purkinje, self.circuit.nucleus)

    def step(self, context: Array, error: Array) -> Array:
        """Advance 2 ms, and return each joint's correction. See `cosim.Controller`."""
        self._errors[:] = error
        self._kernel.run(PERIOD_MS)
        return self._corrections

    def get_ready(self) -> None:
        """Before a paced trial: do the chores that would hold up one of its steps."""
        self._kernel.prepare()
        self._kernel.settle_ahead(self.circuit.trial_ms)

    def freeze(self, sites: Collection[str]) -> None:
        """From now on, exactly these sites keep their weights."""
        self._kernel.pause()
        for name, projection in self.circuit.sites.items():
            native.set_frozen(projection, name in sites)

    def reset(self, site: str) -> None:
        """Give a site its initial weights again."""
        self._kernel.set_weights(self.circuit.sites[site], self.circuit.first_weights[site])

    def flatten(self, site: str) -> None:
        """Set each cell's weights at this site to their mean."""
        weights = self._kernel.weights(self.circuit.sites[site])
        means = np.nanmean(weights, axis=1, keepdims=True)
        self._kernel.set_weights(self.circuit.sites[site], means)

    def sample(self) -> dict[str, Labelled]:
        """Each microcomplex's activity in the last trial, and its weights in brief."""
        return self._activity() | self._weights_in_brief()

    def _activity(self) -> dict[str, Labelled]:
        rates = {}
        for label, (size, cells, times_s) in self.spikes().items():
            members = size // self._complexes
            summed = activity.rates(cells // members, times_s, self._complexes, self._steps)
            rates[label] = summed / members
        correlation = activity.correlation(rates["purkinje"], rates["nucleus"])
        return {
            **{f"{name}_rate": Labelled(_EACH, r.mean(axis=1), "Hz") for name, r in rates.items()},
            "co_contraction": Labelled(("joint",), activity.co_contraction(rates["nucleus"]), "Hz"),
            "pc_dcn_correlation": Labelled((*_EACH, "lag"), correlation, "1"),
        }

    def _weights_in_brief(self) -> dict[str, Labelled]:
        shown = {}
        for name, lasting in (("pf_pc", 1), ("mf_dcn", STEPS_PER_MOSSY_STATE)):
            weights = self._kernel.weights(self.circuit.sites[name])
            fibres = weights.reshape(self._complexes, -1, weights.shape[1]).mean(axis=1)
            states = fibres.reshape(self._complexes, -(-self._steps // lasting), -1).mean(axis=2)
            profile = states.repeat(lasting, axis=1)[:, : self._steps]
            shown[f"{name}_mean"] = Labelled(_EACH, states.mean(axis=1), "nS")
            shown[f"{name}_profile"] = Labelled((*_EACH, "time"), profile, "nS")
        weights = self._kernel.weights(self.circuit.sites["pc_dcn"])
        limits = np.column_stack((np.nanmin(weights, axis=1), np.nanmax(weights, axis=1)))
        shown["pc_dcn_mean"] = Labelled(_EACH, np.nanmean(weights, axis=1), "nS")
        shown["pc_dcn_range"] = Labelled((*_EACH, "limit"), limits, "nS")
        return shown

    def snapshot(self) -> dict[str, Labelled]:
        """Every plastic weight, and the last trial's spikes."""
        shown = {}
        for name, projection in self.circuit.sites.items():
            dims = (projection.post.label, projection.pre.label)
            shown[f"{name}_weight"] = Labelled(dims, self._kernel.weights(projection), "nS")
        for label, (_, cells, times_s) in self.spikes().items():
            spike = f"{label}_spike"
            shown[f"{spike}_cell"] = Labelled((spike,), cells, "1")
            shown[f"{spike}_time"] = Labelled((spike,), times_s, "s")
        return shown

    def spikes(self) -> dict[str, Spikes]:
        """The last trial's spikes of the olive, Purkinje and nucleus cells."""
        found = {}
        for population in self._watched:
            cells, times_ms = self._kernel.spikes(population, self.circuit.trial_ms)
            found[population.label] = Spikes(population.size, cells, times_ms / 1000)
        return found

    def state(self) -> State:
        """All that has changed since it was built, for a checkpoint."""
        return state.save(self.circuit)

    def restore(self, saved: State) -> None:
        """Take up a `state`. It must be newly built."""
        state.restore(self.circuit, saved)

    def close(self) -> None:
        """Give up NEST's kernel. The network cannot run after this."""
        self._kernel.close()
