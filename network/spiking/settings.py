"""The spiking model's parameters. docs/spiking.md gives the equations and each value's source."""

from typing import Literal, Self

from pydantic import Field, model_validator

from cosim.protocols import Controller, Wiring
from cosim.timing import whole_steps
from network.settings import Model, Parameters

SYNAPTIC_DELAY_MS = 1.0


class _Cell(Parameters):
    rest_mv: float = -70.0
    threshold_mv: float
    excitatory_reversal_mv: float = 0.0
    inhibitory_reversal_mv: float = -80.0
    excitatory_tau_ms: float = Field(0.5, gt=0)
    inhibitory_tau_ms: float
    capacitance_pf: float
    leak_ns: float
    refractory_ms: float

    @model_validator(mode="after")
    def _threshold_above_rest(self) -> Self:
        if self.threshold_mv <= self.rest_mv:
            raise ValueError(
                f"threshold_mv ({self.threshold_mv:g}) must be above rest_mv ({self.rest_mv:g})"
            )
        return self


class PurkinjeCell(_Cell):
    threshold_mv: float = -52.0
    inhibitory_tau_ms: float = Field(1.6, gt=0)
    capacitance_pf: float = Field(400.0, gt=0)
    leak_ns: float = Field(16.0, gt=0)
    refractory_ms: float = Field(2.0, ge=0, le=1000)


class NucleusCell(_Cell):
    threshold_mv: float = -40.0
    inhibitory_tau_ms: float = Field(10.0, gt=0)
    capacitance_pf: float = Field(2.0, gt=0)
    leak_ns: float = Field(0.2, gt=0)
    refractory_ms: float = Field(1.0, ge=0, le=1000)


class Site(Parameters):
    """A plastic projection. One that is switched off keeps its warm weight throughout."""

    plastic: bool = True
    initial_ns: float
    warm_ns: float
    max_ns: float
    scatter: float = Field(
        0.0, ge=0, le=1
    )  # standard deviation of the first weights, over the mean

    def first_weight_ns(self, start: str) -> float:
        return self.initial_ns if self.plastic and start == "zero" else self.warm_ns


class PfPc(Site):
    initial_ns: float = Field(5.0, ge=0)
    warm_ns: float = Field(7.5, ge=0)
    max_ns: float = Field(8.35, gt=0)
    scatter: float = Field(0.05, ge=0, le=1)
    ltp_ns: float = Field(0.029, ge=0)
    ltd_ns: float = Field(0.43, ge=0)
    peak_ms: float = Field(100.0, ge=1, le=1000)


class MfDcn(Site):
    initial_ns: float = Field(0.0, ge=0)
    warm_ns: float = Field(0.5, ge=0)
    max_ns: float = Field(10.0, gt=0)
    ltp_ns: float = Field(1.7e-5, ge=0)
    ltd_ns: float = Field(1.0e-5, ge=0)
    width_ms: float = Field(5.0, ge=0.1, le=1000)


class SymmetricKernel(Parameters):
    ltp_ns: float = Field(1e-6, ge=0)
    ltd_ns: float = Field(1e-7, ge=0)
    width_ms: float = Field(5.0, ge=0.1, le=1000)


class HebbianKernel(Parameters):
    ltp_ns: float = Field(1e-5, ge=0)
    ltd_ns: float = Field(8e-6, ge=0)
    ltp_tau_ms: float = Field(5.0, ge=0.1, le=1000)
    ltd_tau_ms: float = Field(5.0, ge=0.1, le=1000)


class PcDcn(Site):
    initial_ns: float = Field(0.0, ge=0)
    warm_ns: float = Field(0.15, ge=0)
    max_ns: float = Field(0.15, gt=0)
    kernel: Literal["symmetric", "hebbian"] = "symmetric"
    symmetric: SymmetricKernel = SymmetricKernel()
    hebbian: HebbianKernel = HebbianKernel()


class Olive(Parameters):
    min_rate_hz: float = Field(1.0, ge=0)
    max_rate_hz: float = Field(10.0, ge=0, le=1000)
    gain: float = Field(1.0, ge=0)  # at 1, the task's large error gives the top rate

    @model_validator(mode="after")
    def _rates_in_order(self) -> Self:
        if self.min_rate_hz > self.max_rate_hz:
            raise ValueError(
                f"min_rate_hz ({self.min_rate_hz:g}) exceeds max_rate_hz ({self.max_rate_hz:g})"
            )
        return self


class Readout(Parameters):
    tau_ms: float = Field(35.0, gt=0)
    full_rate_hz: float = Field(250.0, gt=0)  # the rate that gives the task's large correction


class Spiking(Model):
    """Microcomplexes of olive, Purkinje and nucleus cells, with STDP at three sites."""

    name: Literal["spiking"] = "spiking"
    start: Literal["zero", "warm"] = "zero"
    resolution_ms: float = Field(0.25, ge=0.01, le=SYNAPTIC_DELAY_MS)
    pf_pc: PfPc = PfPc()
    mf_dcn: MfDcn = MfDcn()
    pc_dcn: PcDcn = PcDcn()
    olive: Olive = Olive()
    readout: Readout = Readout()
    purkinje: PurkinjeCell = PurkinjeCell()
    nucleus: NucleusCell = NucleusCell()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        whole_steps("the synaptic delay", SYNAPTIC_DELAY_MS, "resolution_ms", self.resolution_ms)
        whole_steps("resolution_ms", self.resolution_ms, "NEST's time unit", 0.001)
        for name, site in self.sites.items():
            if (first := site.first_weight_ns(self.start)) > site.max_ns:
                raise ValueError(
                    f"{name} would start at {first:g} nS, above its max_ns ({site.max_ns:g})"
                )
        return self

    @property
    def sites(self) -> dict[str, Site]:
        return {"pf_pc": self.pf_pc, "mf_dcn": self.mf_dcn, "pc_dcn": self.pc_dcn}

    def build(self, wiring: Wiring, seed: int) -> Controller:
        from network.spiking.controller import SpikingController  # loads NEST

        return SpikingController(self, wiring, seed)
