"""The spiking model's parameters. docs/spiking.md gives the equations and each value's source."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from cosim.protocols import Controller, Wiring
from cosim.settings import Parameters
from cosim.timing import whole_steps
from network.settings import Model, check_size

SYNAPTIC_DELAY_MS = 1.0
PURKINJE_PER_COMPLEX = 10
FIBRES_PER_STATE = 4
MAX_GRANULE_PER_STEP, MAX_SYNAPSES = 1000, 40_000_000


class _Cell(Parameters):
    rest_mv: float = -70.0
    threshold_mv: float
    excitatory_reversal_mv: float = 0.0
    inhibitory_reversal_mv: float = -80.0
    excitatory_tau_ms: float = Field(default=0.5, gt=0)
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
    inhibitory_tau_ms: float = Field(default=1.6, gt=0)
    capacitance_pf: float = Field(default=400.0, gt=0)
    leak_ns: float = Field(default=16.0, gt=0)
    refractory_ms: float = Field(default=2.0, ge=0, le=1000)


class NucleusCell(_Cell):
    threshold_mv: float = -40.0
    inhibitory_tau_ms: float = Field(default=10.0, gt=0)
    capacitance_pf: float = Field(default=2.0, gt=0)
    leak_ns: float = Field(default=0.2, gt=0)
    refractory_ms: float = Field(default=1.0, ge=0, le=1000)


class Site(Parameters):
    """A plastic projection. One that is switched off keeps its warm weight throughout."""

    plastic: bool = True
    initial_ns: float
    warm_ns: float
    max_ns: float
    # Relative standard deviation of the first weights.
    scatter: float = Field(default=0.0, ge=0, le=1)

    def first_weight_ns(self, start: str) -> float:
        return self.initial_ns if self.plastic and start == "zero" else self.warm_ns


class PfPc(Site):
    initial_ns: float = Field(default=5.0, ge=0)
    warm_ns: float = Field(default=7.5, ge=0)
    max_ns: float = Field(default=9.0, gt=0)
    scatter: float = Field(default=0.05, ge=0, le=1)
    ltp_ns: float = Field(default=0.06, ge=0)
    ltd_ns: float = Field(default=0.6, ge=0)
    peak_ms: float = Field(default=100.0, ge=1, le=1000)


class MfDcn(Site):
    initial_ns: float = Field(default=0.0, ge=0)
    warm_ns: float = Field(default=0.3, ge=0)
    max_ns: float = Field(default=10.0, gt=0)
    ltp_ns: float = Field(default=1e-5, ge=0)
    ltd_ns: float = Field(default=7e-6, ge=0)
    width_ms: float = Field(default=5.0, ge=0.1, le=1000)


class SymmetricKernel(Parameters):
    """Each Purkinje spike takes `ltd_ns`, and the share `decay` of the weight."""

    ltp_ns: float = Field(default=1.5e-6, ge=0)
    ltd_ns: float = Field(default=0.0, ge=0)
    decay: float = Field(default=1.5e-5, ge=0, le=1)
    width_ms: float = Field(default=5.0, ge=0.1, le=1000)


class HebbianKernel(Parameters):
    ltp_ns: float = Field(default=2e-6, ge=0)
    ltd_ns: float = Field(default=1.2e-6, ge=0)
    ltp_tau_ms: float = Field(default=5.0, ge=0.1, le=1000)
    ltd_tau_ms: float = Field(default=5.0, ge=0.1, le=1000)


class PcDcn(Site):
    initial_ns: float = Field(default=0.0, ge=0)
    warm_ns: float = Field(default=0.06, ge=0)
    max_ns: float = Field(default=1.0, gt=0)
    kernel: Literal["symmetric", "hebbian"] = "symmetric"
    symmetric: SymmetricKernel = SymmetricKernel()
    hebbian: HebbianKernel = HebbianKernel()


class Olive(Parameters):
    """Poisson firing with a dead time; the task's large error gives the top hazard."""

    min_hazard_hz: float = Field(default=1.0, ge=0)
    max_hazard_hz: float = Field(default=30.0, ge=0, le=1000)
    refractory_ms: float = Field(default=100.0, ge=0, le=10_000)  # so the rate stays under 10 Hz

    @model_validator(mode="after")
    def _hazards_in_order(self) -> Self:
        if self.min_hazard_hz > self.max_hazard_hz:
            raise ValueError(
                f"min_hazard_hz ({self.min_hazard_hz:g}) must not exceed "
                f"max_hazard_hz ({self.max_hazard_hz:g})"
            )
        return self


class Readout(Parameters):
    tau_ms: float = Field(default=40.0, gt=0)
    # The rate that gives the task's large correction.
    full_rate_hz: float = Field(default=250.0, gt=0)


class Spiking(Model):
    """Microcomplexes of olive, Purkinje and nucleus cells, with STDP at three sites."""

    sites: ClassVar[tuple[str, ...]] = ("pf_pc", "mf_dcn", "pc_dcn")
    switches: ClassVar[dict[str, dict[str, Any]]] = {s: {f"{s}.plastic": False} for s in sites}
    has_spikes: ClassVar[bool] = True
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {"start": "zero", "pf_pc": {"ltp_ns": 0.09}, "readout": {"tau_ms": 25.0}},
        "fast": {
            "start": "warm",
            "pf_pc": {"ltp_ns": 0.02, "ltd_ns": 0.21, "peak_ms": 147.0},
            "mf_dcn": {"warm_ns": 0.28, "ltd_ns": 9.5e-6},
            "pc_dcn": {"warm_ns": 0.035},
            "olive": {"max_hazard_hz": 44.0},
            "readout": {"tau_ms": 95.0, "full_rate_hz": 215.0},
        },
    }

    name: Literal["spiking"] = "spiking"
    start: Literal["zero", "warm"] = "zero"
    resolution_ms: float = Field(default=0.25, ge=0.01, le=SYNAPTIC_DELAY_MS)
    # PF-PC's nS are given for the paper's four, and shrink in proportion if there are more.
    granule_per_step: int = Field(default=FIBRES_PER_STATE, ge=1, le=MAX_GRANULE_PER_STEP)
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
        for name in self.sites:
            site = self.site(name)
            if (first := site.first_weight_ns(self.start)) > site.max_ns:
                raise ValueError(
                    f"{name} would start at {first:g} nS, above its max_ns ({site.max_ns:g})"
                )
        return self

    def site(self, name: str) -> Site:
        site: Site = getattr(self, name)
        return site

    def site_as_built(self, name: str) -> Site:
        """With the values that each single synapse has."""
        site, share = self.site(name), FIBRES_PER_STATE / self.granule_per_step
        scaled = {key: value * share for key, value in site if key.endswith("_ns")}
        return site.model_copy(update=scaled) if name == "pf_pc" else site

    def synapses(self, wiring: Wiring) -> int:
        """Of the parallel fibres, which are nearly all."""
        return 2 * wiring.joints * PURKINJE_PER_COMPLEX * wiring.trial_steps * self.granule_per_step

    def build(self, wiring: Wiring, seed: int) -> Controller:
        check_size(
            self.name, wiring, self.synapses(wiring), MAX_SYNAPSES, "parallel-fibre synapses"
        )
        from network.spiking.controller import SpikingController  # loads NEST

        return SpikingController(self, wiring, seed)
