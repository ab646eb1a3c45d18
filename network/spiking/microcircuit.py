"""A spiking cerebellum for any arm. docs/microcircuit.md gives the reason for each part."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from cosim.settings import setting
from cosim.timing import PERIOD_MS
from network.spiking.microcircuit_settings import (
    BellPfPc,
    FastMfDcn,
    RestingOlive,
    SensitiveReadout,
    WeakPcDcn,
)
from network.spiking.model import Spiking
from network.spiking.rules import Rule

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit

REACH = 5.3  # widths, beyond which the bell is below a millionth of its peak


class Microcircuit(Spiking):
    """Microcomplexes with many olive and nucleus cells, which learn without tuning for the arm.

    It is `Spiking` with an olive that fires at rest and that the nuclei inhibit, and with a
    parallel-fibre rule that follows the task's delay. On an arm its nuclei ask for accelerations.
    Each argument is described at its field, and in docs/reference.md.
    """

    enough_trials: ClassVar[int | None] = 2000
    presets: ClassVar[dict[str, dict[str, Any]]] = {}

    name: Literal["microcircuit"] = "microcircuit"  # type: ignore[assignment]
    start: Literal["zero", "warm"] = setting("warm")
    granule_per_step: int = setting(1, ge=1, le=1000)
    mossy_per_state: int = setting(1, ge=1, le=1000)
    olive_cells: int = setting(20, ge=1, le=1000)
    purkinje_cells: int = setting(20, ge=1, le=1000)
    nucleus_cells: int = setting(5, ge=1, le=1000)
    olive: RestingOlive = setting(RestingOlive())  # type: ignore[assignment]
    pf_pc: BellPfPc = setting(BellPfPc())  # type: ignore[assignment]
    mf_dcn: FastMfDcn = setting(FastMfDcn())
    pc_dcn: WeakPcDcn = setting(WeakPcDcn())
    readout: SensitiveReadout = setting(SensitiveReadout())

    def _rule(self, name: str, delay_steps: int) -> Rule:
        """At PF-PC, potentiation balances depression at nearly the olive's resting rate."""
        site = self.site_as_built(name)
        if not isinstance(site, BellPfPc):
            return super()._rule(name, delay_steps)
        peak_ms, reach_ms = delay_steps * PERIOD_MS + site.lead_ms, REACH * site.width_ms
        area_s = site.width_ms * math.sqrt(2 * math.pi) / 1000
        balance_hz = site.balance * self.olive.rest_hz
        return Rule(
            teacher="io_pc",
            per_spike=site.ltd_ns * area_s * balance_hz + site.decay * site.warm_ns,
            decay=site.decay,
            kernel=lambda lag: (
                -site.ltd_ns * math.exp(-(((lag - peak_ms) / site.width_ms) ** 2) / 2)
            ),
            lags_ms=(min(peak_ms - reach_ms, 0), max(peak_ms + reach_ms, 0)),
            w_max=site.max_ns,
            unit="nS",
        )

    def _olive_cells(self, joints: Any, signed_error_scale: Any, seeds: Any) -> Any:
        from network.spiking.nest.native import resting_olive_cells  # loads NEST

        return resting_olive_cells(self.olive, joints, signed_error_scale, seeds)

    def _complete(self, circuit: "Circuit") -> None:
        """Both nuclei of a joint inhibit both of its olives."""
        from network.spiking.nest.native import rate_synapse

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
                rate_synapse(1 / self.nucleus_cells),
            )
            sim.Projection(
                nucleus,
                olive,
                connector,
                synapse,
                receptor_type=receptor,
                label=f"dcn_io_{receptor}",
            )
