"""What granule cells stand for: the time in the trial, or the state of the body.

A code knows its sizes without NEST, and loads it only to build its cells or its controller.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cosim.protocols import Wiring
from cosim.timing import PERIOD_MS, whole_steps
from network.spiking.built_in_rules import slowed
from network.spiking.microcircuit_settings import SpikingStateCode
from network.spiking.rules import Rule
from network.spiking.settings import STEPS_PER_MOSSY_STATE, SpikingSettings

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit
    from network.spiking.granule_layer import Layer

Fill = Callable[["Circuit"], None]


class CountingTime:
    """Each granule cell fires once in a trial, at a moment of its own."""

    def __init__(self, model: SpikingSettings) -> None:
        self._model = model
        # The spikes in each 2 ms step, of all granule cells and of all mossy fibres to the nuclei.
        self.spikes_per_step: tuple[float, float] = model.granule_per_step, model.mossy_per_state
        self.pf_pc_pace = self.decay_pace = 1.0

    def fibres(self, wiring: Wiring) -> tuple[int, int]:
        """The number of granule cells, and that of the mossy fibres that reach the nuclei."""
        model, steps = self._model, wiring.trial_steps
        states = -(-steps // STEPS_PER_MOSSY_STATE)
        return steps * model.granule_per_step, states * model.mossy_per_state

    def at_nucleus(self, site: str, rule: Rule) -> Rule:
        return rule

    def layer(self, circuit: "Circuit") -> "Layer":
        from network.spiking.granule_layer import counting_time

        return counting_time(circuit, self._model)

    def controller(self, wiring: Wiring, seed: int, fill: Fill) -> Any:
        from network.spiking.controller import SpikingController

        return SpikingController(self._model, wiring, seed, fill)


class CodingState:
    """Each granule cell fires while the body is in a state of its own. As `CountingTime`."""

    def __init__(self, model: SpikingSettings, code: SpikingStateCode) -> None:
        self._model, self._code = model, code
        self.spikes_per_step = code.tilings * PERIOD_MS / code.period_ms, 1.0
        self.pf_pc_pace, self.decay_pace = code.pf_pc_pace, code.decay_pace

    def fibres(self, wiring: Wiring) -> tuple[int, int]:
        return self._code.cells, self._code.inputs(wiring.joints) * self._code.bins

    def at_nucleus(self, site: str, rule: Rule) -> Rule:
        return slowed(rule, self._code.mf_dcn_pace if site == "mf_dcn" else self._code.pc_dcn_pace)

    def layer(self, circuit: "Circuit") -> "Layer":
        from network.spiking.granule_layer import coding_state

        return coding_state(circuit, self._code, self._model.resolution_ms)

    def controller(self, wiring: Wiring, seed: int, fill: Fill) -> Any:
        from network.spiking.controller import StateCodedController

        period_ms, resolution_ms = self._code.period_ms, self._model.resolution_ms
        whole_steps("state_code.period_ms", period_ms, "resolution_ms", resolution_ms)
        return StateCodedController(self._model, self._code, wiring, seed, fill)
