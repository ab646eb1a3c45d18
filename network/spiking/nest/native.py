"""Our parameters as PyNN cell and synapse types: the one place that speaks NEST's names and units.

NEST takes ms, mV, pF and nS, and PyNN passes a native model's weights on unscaled.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyNN.parameters import Sequence as Times

from cosim.protocols import Array
from network.spiking.nest.patches import nest, sim, synapse_type
from network.spiking.settings import (
    SYNAPTIC_DELAY_MS,
    MfDcn,
    NucleusCell,
    Olive,
    PcDcn,
    PfPc,
    PurkinjeCell,
    Readout,
    Site,
)


def state_generators(trains_ms: Sequence[Sequence[float] | Array], period_ms: float) -> Any:
    """Cells that each fire at the times of one train, and again in every period."""
    trains = [Times(np.asarray(train, dtype=float)) for train in trains_ms]
    return sim.native_cell_type("cerebellum_state_generator")(spike_times=trains, period=period_ms)


def lif_cells(cell: PurkinjeCell | NucleusCell) -> Any:
    """Conductance-based integrate-and-fire cells, which start at rest."""
    return sim.native_cell_type("cerebellum_lif")(
        C_m=cell.capacitance_pf,
        g_L=cell.leak_ns,
        E_L=cell.rest_mv,
        V_m=cell.rest_mv,
        V_th=cell.threshold_mv,
        t_ref=cell.refractory_ms,
        E_ex=cell.excitatory_reversal_mv,
        E_in=cell.inhibitory_reversal_mv,
        tau_syn_ex=cell.excitatory_tau_ms,
        tau_syn_in=cell.inhibitory_tau_ms,
    )


def olive_cells(olive: Olive, channels: Any, signed_error_scale: Array, seeds: Any) -> Any:
    """Olive cells. Each has a joint's index as its channel, an error scale and a seed.

    The scale's sign picks the direction of the error that the cell answers.
    """
    return sim.native_cell_type("cerebellum_olive")(
        channel=channels,
        gain=1 / signed_error_scale,
        min_hazard=olive.min_hazard_hz,
        max_hazard=olive.max_hazard_hz,
        t_ref=olive.refractory_ms,
        seed=seeds,
    )


def readouts(readout: Readout, channels: Any) -> Any:
    """Cells that each write the correction of the joint whose index is their channel."""
    return sim.native_cell_type("cerebellum_readout")(tau=readout.tau_ms, channel=channels)


def fixed_synapse(weight: Array | float) -> Any:
    """A static synapse. Its weight is in nS, or in correction per Hz onto a readout."""
    return _synapse("static_synapse", weight=weight)


def plastic_synapse(site: Site, weight_ns: float) -> Any:
    """The site's rule; with its steps at zero if the site is switched off."""
    rule: Any = site
    if isinstance(site, PfPc):
        model, shape = "pf_pc", {"peak": site.peak_ms}
    elif isinstance(site, MfDcn):
        model, shape = "mf_dcn", {"width": site.width_ms}
    elif isinstance(site, PcDcn) and site.kernel == "symmetric":
        rule = site.symmetric
        model, shape = "pc_dcn_symmetric", {"width": rule.width_ms}
        shape["decay"] = rule.decay * site.plastic
    elif isinstance(site, PcDcn):
        rule = site.hebbian
        model, shape = "pc_dcn_hebbian", {"tau_ltp": rule.ltp_tau_ms, "tau_ltd": rule.ltd_tau_ms}
    return _synapse(
        f"cerebellum_{model}",
        weight=weight_ns,
        ltp=rule.ltp_ns * site.plastic,
        ltd=rule.ltd_ns * site.plastic,
        w_max=site.max_ns,
        **shape,
    )


def set_frozen(projection: Any, frozen: bool) -> None:
    """Zero a plastic projection's steps, or give them back. NEST must not be prepared."""
    built_with = projection.synapse_type.parameter_space
    names = {"ltp", "ltd", "decay"}.intersection(built_with.keys())
    steps = {name: 0.0 if frozen else float(built_with[name].base_value) for name in names}
    nest.SetDefaults(projection.nest_synapse_model, steps)


def _synapse(model: str, **parameters: Any) -> Any:
    return synapse_type(model)(delay=SYNAPTIC_DELAY_MS, **parameters)
