"""The parameters in which `Microcircuit` differs from `Spiking`."""

from typing import Self

from pydantic import model_validator

from cosim.settings import Parameters, setting
from network.spiking.settings import MfDcn, PcDcn, Readout, Site, SymmetricKernel
from network.state_code import StateCode


class RestingOlive(Parameters):
    """An inferior olive cell (IO) that fires at rest. An error raises or lowers its rate."""

    rest_hz: float = setting(4.0, "The rate with no error and no inhibition.", "Hz", gt=0)
    error_gain: float = setting(
        3.0,
        "By how many times its resting value the hazard changes, for an error of the task's error "
        "scale.",
        gt=0,
    )
    max_hazard_hz: float = setting(
        40.0, "The highest firing rate outside the dead time.", "Hz", gt=0, le=1000
    )
    refractory_ms: float = setting(
        100.0,
        "The dead time after each spike. 100 keeps the rate under 10 Hz.",
        "ms",
        ge=1,
        le=10_000,
    )
    inhibition_per_hz: float = setting(
        0.01,
        "The share of the hazard that is lost for each Hz of co-contraction over tolerated_hz.",
        "1/Hz",
        ge=0,
        le=1,
    )
    tolerated_hz: float = setting(
        15.0, "The co-contraction of a joint's two nuclei that does not yet inhibit.", "Hz", ge=0
    )

    @property
    def rest_hazard_hz(self) -> float:
        """The firing rate outside the dead time that gives `rest_hz` in all."""
        return self.rest_hz / (1 - self.rest_hz * self.refractory_ms / 1000)

    @model_validator(mode="after")
    def _can_rest(self) -> Self:
        if self.rest_hz >= 1 / (self.refractory_ms / 1000 + 1 / self.max_hazard_hz):
            raise ValueError(
                f"rest_hz ({self.rest_hz:g}) must be below the highest rate that refractory_ms and "
                "max_hazard_hz allow"
            )
        return self


class BellPfPc(Site):
    """Parallel fibre to Purkinje cell, with a bell-shaped kernel that follows the task's delay."""

    initial_ns: float = setting(5.0, "The mean initial weight when start is zero.", "nS", ge=0)
    warm_ns: float = setting(
        11.5,
        "The mean initial weight when start is warm, and the one that decay leads to.",
        "nS",
        ge=0,
    )
    max_ns: float = setting(20.0, "The highest weight. The lowest is 0.", "nS", gt=0)
    scatter: float = setting(0.05, ge=0, le=1)
    ltd_ns: float = setting(
        0.25,
        "The weight lost when a climbing fibre spike comes at the kernel's peak. The gain at each "
        "parallel fibre spike follows from it.",
        "nS",
        ge=0,
    )
    balance: float = setting(
        0.8,
        "The weights keep still while the olive fires at this share of its resting rate. Under 1, "
        "both nuclei of a joint stay active, as far as their inhibition of the olive lets them.",
        gt=0,
        le=10,
    )
    lead_ms: float = setting(
        35.0,
        "The kernel peaks so much later than the task's delay, since the output lags its input.",
        "ms",
        ge=-1000,
        le=1000,
    )
    width_ms: float = setting(25.0, "The kernel's standard deviation.", "ms", ge=1, le=1000)
    decay: float = setting(
        1e-3, "The share of the way to warm_ns that a weight goes at each spike.", ge=0, le=1
    )


class SpikingStateCode(StateCode):
    """How mossy fibres and granule cells code the state."""

    lookahead_ms: float = setting(70.0, ge=0, le=1000)
    period_ms: float = setting(
        20.0,
        "The time between the spikes of an active mossy fibre, and so of an active granule cell.",
        "ms",
        ge=2,
        le=100,
    )
    pf_pc_pace: float = setting(
        0.35,
        "The steps of the PF-PC rule, as a share of the time code's. A cell that codes a state "
        "fires many times in a trial.",
        ge=0,
        le=100,
    )
    mf_dcn_pace: float = setting(0.1, "The same for the MF-DCN rule.", ge=0, le=100)
    pc_dcn_pace: float = setting(0.005, "The same for the PC-DCN rule.", ge=0, le=100)
    decay_pace: float = setting(0.002, "The same for pf_pc.decay.", ge=0, le=1)


# The rest differ from the paper's parts only in their defaults. Each has a class of its own, so
# that setting one key leaves the others at these values.
class FastMfDcn(MfDcn):
    """Mossy fibre to nucleus cell. It rests while the Purkinje cells fire at 60 Hz."""

    ltp_ns: float = setting(6e-5, ge=0)
    ltd_ns: float = setting(1.8e-5, ge=0)
    scatter: float = setting(0.1, ge=0, le=1)


class WeakSymmetricKernel(SymmetricKernel):
    """A PC-DCN rule for which the order of the two spikes does not matter."""

    ltp_ns: float = setting(5e-6, ge=0)
    decay: float = setting(1e-4, ge=0, le=1)


class WeakPcDcn(PcDcn):
    """Purkinje cell to nucleus cell, for Purkinje cells that fire at 60 Hz."""

    warm_ns: float = setting(0.03, ge=0)
    scatter: float = setting(0.1, ge=0, le=1)
    symmetric: WeakSymmetricKernel = setting(WeakSymmetricKernel())


class SensitiveReadout(Readout):
    """Turns the mean rates of a joint's two nuclei into its output."""

    tau_ms: float = setting(40.0, gt=0)
    full_rate_hz: float = setting(150.0, gt=0)
