"""A spiking cerebellum for any arm. docs/microcircuit.md gives the reason for each part."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from cosim.protocols import Controller, Wiring
from cosim.settings import setting
from cosim.timing import PERIOD_MS
from network.spiking.granule_codes import CodingState, CountingTime
from network.spiking.microcircuit_settings import (
    BellPfPc,
    FastMfDcn,
    RestingOlive,
    SensitiveReadout,
    SpikingStateCode,
    WeakPcDcn,
)
from network.spiking.model import Spiking
from network.spiking.rules import Rule
from network.state_code import WithGranuleCode

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit

REACH = 5.3  # widths, beyond which the bell is below a millionth of its peak


class Microcircuit(Spiking, WithGranuleCode):
    """Microcomplexes with many olive and nucleus cells, which learn without tuning for the arm.

    It is `Spiking` with an olive that fires at rest and that the nuclei inhibit, and with a
    parallel-fibre rule that follows the task's delay. On an arm its nuclei ask for accelerations.
    Its granule cells count time or, with `granule_code="state"`, code the state of the body.
    Each argument is described at its field, and in docs/reference.md.
    """

    enough_trials: ClassVar[int | None] = 2000
    presets: ClassVar[dict[str, dict[str, Any]]] = {}

    name: Literal["microcircuit"] = "microcircuit"  # type: ignore[assignment]
    start: Literal["zero", "warm"] = setting("warm")
    granule_per_step: int = setting(1, ge=1, le=1000)
    mossy_per_state: int = setting(1, ge=1, le=1000)
    olive_cells: int = setting(10, ge=1, le=1000)
    purkinje_cells: int = setting(10, ge=1, le=1000)
    nucleus_cells: int = setting(5, ge=1, le=1000)
    olive: RestingOlive = setting(RestingOlive())  # type: ignore[assignment]
    pf_pc: BellPfPc = setting(BellPfPc())  # type: ignore[assignment]
    mf_dcn: FastMfDcn = setting(FastMfDcn())
    pc_dcn: WeakPcDcn = setting(WeakPcDcn())
    readout: SensitiveReadout = setting(SensitiveReadout())
    state_code: SpikingStateCode = setting(SpikingStateCode())

    _time_keys: ClassVar = ("granule_per_step", "mossy_per_state")

    def build(self, wiring: Wiring, seed: int) -> Controller:
        """Build the network in a fresh NEST kernel, which closes any network before it."""
        self.check_code()
        return super().build(wiring, seed)

    @property
    def _code(self) -> CountingTime | CodingState:
        return CodingState(self, self.state_code) if self.codes_state else CountingTime(self)

    def _rule(self, name: str, delay_steps: int) -> Rule:
        """At PF-PC, potentiation balances depression at nearly the olive's resting rate."""
        site = self.site_as_built(name)
        if not isinstance(site, BellPfPc):
            return self._code.at_nucleus(name, super()._rule(name, delay_steps))
        peak_ms, reach_ms = delay_steps * PERIOD_MS + site.lead_ms, REACH * site.width_ms
        area_s = site.width_ms * math.sqrt(2 * math.pi) / 1000
        balance_hz = site.balance * self.olive.rest_hz
        ltd_ns, decay = site.ltd_ns * self._code.pf_pc_pace, site.decay * self._code.decay_pace
        return Rule(
            teacher="io_pc",
            per_spike=ltd_ns * area_s * balance_hz + decay * site.warm_ns,
            decay=decay,
            kernel=lambda lag: -ltd_ns * math.exp(-(((lag - peak_ms) / site.width_ms) ** 2) / 2),
            lags_ms=(min(peak_ms - reach_ms, 0), max(peak_ms + reach_ms, 0)),
            w_max=site.max_ns,
            unit="nS",
        )

    def _olive_cells(self, joints: Any, signed_error_scale: Any, seeds: Any) -> Any:
        from network.spiking.nest.native import resting_olive_cells  # loads NEST

        return resting_olive_cells(self.olive, joints, signed_error_scale, seeds)

    def _complete(self, circuit: "Circuit") -> None:
        """Both nuclei of a joint inhibit both of its olives."""
        from network.spiking.nest.native import static_synapse

        sim, olive, nucleus = (
            circuit.sim,
            circuit.populations["olive"],
            circuit.populations["nucleus"],
        )
        senders = np.arange(nucleus.size)[:, None] // self.nucleus_cells
        receivers = np.arange(olive.size) // self.olive_cells
        for receptor, sender in (("agonist", receivers), ("antagonist", receivers ^ 1)):
            connector, synapse = (
                sim.ArrayConnector(senders == sender),
                static_synapse(1 / self.nucleus_cells),
            )
            sim.Projection(
                nucleus,
                olive,
                connector,
                synapse,
                receptor_type=receptor,
                label=f"dcn_io_{receptor}",
            )
