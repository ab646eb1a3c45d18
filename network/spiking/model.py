"""The spiking cerebellum as a model that an experiment can name."""

from typing import TYPE_CHECKING, Literal

from cosim.protocols import Controller, Wiring
from network.settings import check_size
from network.spiking.settings import MAX_SYNAPSES, SpikingSettings

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit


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
        from network.spiking.controller import SpikingController  # loads NEST

        return SpikingController(self, wiring, seed, self.customise)
