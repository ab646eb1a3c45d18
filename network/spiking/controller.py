"""A spiking circuit as a controller."""

import tempfile
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np

from cosim.capabilities import State
from cosim.errors import CosimError, CosimWarning, InputError
from cosim.protocols import Array
from cosim.shortcuts.in_place import InPlace, same_as
from cosim.timing import PERIOD_MS
from network.inputs import Inputs
from network.spiking import state
from network.spiking.circuit import Circuit
from network.spiking.nest import stimuli
from network.spiking.nest.patches import quick_node_lists
from network.spiking.observation import Observer
from network.spiking.parts.granule_layer import GranuleLayer
from network.spiking.perturbation import Perturbations
from network.spiking.settings import SpikingSettings

MOST_IN_MEMORY = 10_000_000  # initial weights of a site; more wait in a temporary file


def _shelved(weights: Array) -> Array:
    if weights.size > MOST_IN_MEMORY:
        with suppress(OSError), tempfile.TemporaryFile() as file:  # if there is room
            weights.tofile(file)
            return np.memmap(file, weights.dtype, "r", shape=weights.shape)
    return weights


class SpikingController(Observer, Perturbations):
    """Its cells keep time themselves, so of the context it needs only the named stimuli.

    The protocols in `cosim.capabilities` describe its methods.
    """

    @quick_node_lists()
    def __init__(
        self,
        model: SpikingSettings,
        layer: GranuleLayer,
        inputs: Inputs,
        seed: int,
        fill: Callable[[Circuit], None],
    ) -> None:
        wiring, self._inputs = inputs.wiring, inputs
        self.circuit = circuit = Circuit(wiring, model.resolution_ms, seed, inputs.count)
        self._kernel = circuit.kernel
        try:
            fill(circuit)
            circuit.update()
            with ThreadPoolExecutor(1) as beside:
                shelved = {
                    name: beside.submit(_shelved, self._read(name)) for name in circuit.sites
                }
                self._kernel.check()
                Observer.__init__(self, circuit, model, layer)
            self._initial_weights = {name: each.result() for name, each in shelved.items()}
        except BaseException:
            self._kernel.close()
            raise
        self.sites = tuple(circuit.sites)
        self.cannot_resume = state.obstacle(circuit)
        Perturbations.__init__(self, circuit, seed)
        self._errors = self._kernel.errors[: wiring.joints]
        self._signals, self._hears = self._kernel.signals[: inputs.count], bool(circuit.heard)
        self._gain = circuit.gain
        self._find_corrections()

    def _read(self, site: str) -> Array:
        self.circuit.warn_of_cut(site, weights := self.circuit.sites[site].weights())
        return weights

    def _find_corrections(self) -> None:
        plain = self._kernel.corrections[: len(self._errors)]
        self._corrections = self._gain.corrections if self._gain and self._gain.acts else plain

    def _in_place(self) -> InPlace | None:
        if self._hears or self._drives:
            return None
        return InPlace(self._errors, (self._advance,), self._corrections)

    @same_as(_in_place)
    def step(self, context: Array, error: Array) -> Array:
        if self._hears:
            self._signals[:] = self._inputs.shares(context)
        if self._drives:
            self._drive_at(self._step_in_trial())
        self._errors[...] = error
        self._advance()
        return self._corrections

    def _advance(self) -> None:
        if not (news := self._kernel.step()):
            return
        if news < 0:
            raise CosimError(f"NEST stopped: {self._kernel.library.cerebellum_failure().decode()}")
        if self._gain:
            self._gain.end_trial()

    def _step_in_trial(self) -> int:
        steps = self._kernel.now // self._kernel.steps_in(PERIOD_MS)
        return steps % self.circuit.wiring.trial_steps

    def outputs_by_site(self) -> dict[str, Array]:
        scale = self._inputs.output_scale * (self._gain.values if self._gain else 1)
        return {site: scale * share for site, share in self.circuit.sources().items()}

    def get_ready(self) -> None:
        self._kernel.prepare()
        self._kernel.settle_ahead(self.circuit.trial_ms)

    def freeze(self, sites: Collection[str]) -> None:
        for name, site in self.circuit.sites.items():
            site.freeze(name in sites)
        if self._gain:  # only PF-PC can make up for a change of the gain
            self._gain.frozen = "pf_pc" in sites

    def reset(self, site: str) -> None:
        self.circuit.sites[site].set_weights(self._initial_weights[site])
        if self._gain and site == "pf_pc":
            self._gain.reset()

    def flatten(self, site: str) -> None:
        weights = np.ma.masked_invalid(self.circuit.sites[site].weights())
        self.circuit.sites[site].set_weights(weights.mean(axis=1, keepdims=True).filled(0))

    def state(self) -> State:
        own = self._inputs.state("pf_pc") | (self._gain.state() if self._gain else {})
        return state.save(self.circuit, whole=not self.cannot_resume) | own

    def expect_weights(self, weights: State) -> None:
        """Before it is given these weights of another run, and warms up with them for a trial."""
        self._inputs.check("pf_pc", weights)
        for name in (name for name in self.circuit.sites if name in weights):
            own, theirs = self._initial_weights[name], weights[name]
            if not np.array_equal(np.isnan(own), np.isnan(theirs)):
                raise InputError(
                    f"The other run's {name} joins other pairs of cells, so its weights do not "
                    "fit. Use its seed, or give the connector a generator with a seed of its own."
                )
            self.circuit.warn_of_cut(name, theirs)
            if name in self.circuit.fixed and not np.array_equal(own, theirs, equal_nan=True):
                text = (
                    f"With model.{name}.plastic = false, {name} keeps the other run's weights, and "
                    f"not its warm ones. For those, give the first session reset = [{name!r}]."
                )
                warnings.warn(text, CosimWarning, stacklevel=1)
        self._expect_warm_up()

    def _expect_warm_up(self) -> None:
        stimuli.postpone(self.circuit.trial_ms)

    def restore(self, saved: State) -> None:
        self._inputs.restore("pf_pc", saved)
        state.restore(self.circuit, saved)
        if self._gain:
            self._gain.restore(saved)
            self._find_corrections()

    def close(self) -> None:
        """Give up NEST's kernel. The network cannot run after this."""
        self._kernel.close()


class StateCodedController(SpikingController):
    """Hands the state to the mossy fibres. Its trials may differ in length."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.wanted_signals = self._layer.signals
        self.lookahead_ms = getattr(self._layer, "lookahead_ms", 0.0)
        self._rescale, self._steps_done = np.ones(self.circuit.wiring.outputs), 0
        self._hears = self._traces_due = self._warm_up_due = False  # its `step` sets the inputs

    def _expect_warm_up(self) -> None:
        self._warm_up_due = True  # its length is not known yet

    def start_traces(self) -> None:
        self._traces_due = True  # the trial's length is not known yet

    def begin_trial(self, steps: int) -> None:
        self.circuit.set_trial_steps(steps)
        if self._warm_up_due:
            self._warm_up_due = False
            super()._expect_warm_up()
        if self._traces_due:
            super().start_traces()
        self._steps_done, self._traces_due = 0, False

    def step(self, context: Array, error: Array, **signals: Array) -> Array:
        self._signals[:] = self._inputs.shares(context, **signals)
        corrections = self._rescale * super().step(context, error)
        self._steps_done += 1
        return corrections

    def _step_in_trial(self) -> int:
        return self._steps_done

    def state(self) -> State:
        return super().state() | {"trial/steps": np.array(self.circuit.trial_steps)}

    def restore(self, saved: State) -> None:
        self.circuit.set_trial_steps(int(saved["trial/steps"]))
        super().restore(saved)
        self._rescale = self._inputs.output_scale / self.circuit.wiring.correction_scale
