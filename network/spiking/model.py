"""The spiking cerebellum as a model that an experiment can name."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from cosim.errors import CosimWarning
from cosim.protocols import Controller, Wiring
from cosim.timing import PERIOD_MS
from network.settings import check_size
from network.spiking.built_in_rules import rule_of
from network.spiking.rules import Rule
from network.spiking.settings import MAX_SYNAPSES, PfPc, SpikingSettings

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit
    from network.spiking.granule_layer import Layer


class Spiking(SpikingSettings):
    """Microcomplexes of olive, Purkinje and nucleus cells, with STDP at three sites.

    This is the model of Luque et al. (2016), and docs/spiking.md has its equations. Each argument
    is described at its field, and in docs/reference.md. NEST is loaded when the model is built, and
    holds one network in a process at a time.
    """

    name: Literal["spiking"] = "spiking"

    def customise(self, circuit: "Circuit") -> None:
        """A subclass's place to change the circuit, once it is built and before it runs.

        Args:
            circuit: Has PyNN as `sim`, and its `populations` and `projections` by name. What you
                make with PyNN joins it. docs/circuit.md has the rest.
        """

    @property
    def adds_sites(self) -> bool:
        """Whether its controller may have plastic sites beyond `sites`."""
        return type(self).customise is not Spiking.customise

    @property
    def records(self) -> bool:
        """Whether `record` asks for anything."""
        return bool(self.record)

    def build(self, wiring: Wiring, seed: int) -> Controller:
        """Build the network in a fresh NEST kernel, which closes any network before it."""
        check_size(
            self.name, wiring, self.synapses(wiring), MAX_SYNAPSES, "parallel-fibre synapses"
        )
        check_size(self.name, wiring, self.all_synapses(wiring), 2 * MAX_SYNAPSES, "synapses")
        from network.spiking import microcomplexes  # loads NEST

        def fill(circuit: "Circuit") -> None:
            layer = self._granule_layer(circuit)
            microcomplexes.build(circuit, self, seed, layer, self._rule, self._olive_cells)
            self._complete(circuit)
            circuit.update()
            self.customise(circuit)

        return self._controller(wiring, seed, fill)

    def _controller(self, wiring: Wiring, seed: int, fill: Callable[["Circuit"], None]) -> Any:
        from network.spiking.controller import SpikingController

        return SpikingController(self, wiring, seed, fill)

    def _granule_layer(self, circuit: "Circuit") -> "Layer":
        from network.spiking.granule_layer import counting_time

        return counting_time(circuit, self)

    def _rule(self, name: str, delay_steps: int) -> Rule:
        site, delay_ms = self.site_as_built(name), delay_steps * PERIOD_MS
        if isinstance(site, PfPc) and site.plastic and not -10 <= site.peak_ms - delay_ms <= 60:
            text = (
                f"The error arrives {delay_ms:g} ms late, but the PF-PC kernel peaks at "
                f"{site.peak_ms:g} ms, so it teaches the wrong fibres. Set model.pf_pc.peak_ms "
                "near the delay, or use the microcircuit model, whose kernel follows it."
            )
            warnings.warn(text, CosimWarning, stacklevel=1)
        return rule_of(site)

    def _olive_cells(self, joints: Any, signed_error_scale: Any, seeds: Any) -> Any:
        from network.spiking.nest.native import olive_cells

        return olive_cells(self.olive, joints, signed_error_scale, seeds)

    def _complete(self, circuit: "Circuit") -> None:
        """Where a model of ours adds its own parts."""
