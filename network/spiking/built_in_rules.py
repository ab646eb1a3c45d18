"""The four rules of Luque et al. (2016), Equations 5 to 7. docs/spiking.md explains them."""

import math
from dataclasses import replace

from network.spiking.rules import POST, Rule
from network.spiking.settings import MfDcn, PcDcn, PfPc, Site

REACH = 14.0  # time constants, beyond which a kernel is below a millionth of its peak


def parallel_fibre(site: PfPc) -> Rule:
    """Depression by exp(-x) sin(x)^20: `ltd_ns`, if the climbing fibre is `peak_ms` late."""
    top = math.atan(20)

    def shape(x: float) -> float:
        return math.exp(-x) * math.sin(x) ** 20

    return Rule(
        teacher="io_pc",
        per_spike=site.ltp_ns,
        kernel=lambda lag: -site.ltd_ns * shape(top * lag / site.peak_ms) / shape(top),
        lags_ms=(0, (REACH + 2) * site.peak_ms / top),
        w_max=site.max_ns,
        unit="nS",
    )


def window(lag_ms: float, width_ms: float) -> float:
    """Alike in both orders, and 1 at a lag of 0."""
    cosine = math.cos(math.pi * lag_ms / (2 * width_ms))
    return math.exp(-abs(lag_ms) / width_ms) * (cosine * cosine)


def mossy_fibre(site: MfDcn) -> Rule:
    """Each spike strengthens, and nearby Purkinje spikes weaken."""
    return Rule(
        teacher="pc_dcn",
        per_spike=site.ltp_ns,
        kernel=lambda lag: -site.ltd_ns * window(lag, site.width_ms),
        lags_ms=(-REACH * site.width_ms, REACH * site.width_ms),
        w_max=site.max_ns,
        unit="nS",
    )


def symmetric(site: PcDcn) -> Rule:
    """Each Purkinje spike weakens, and nearby spikes of the nucleus cell strengthen."""
    steps = site.symmetric
    return Rule(
        teacher=POST,
        per_spike=-steps.ltd_ns,
        decay=steps.decay,
        kernel=lambda lag: steps.ltp_ns * window(lag, steps.width_ms),
        lags_ms=(-REACH * steps.width_ms, REACH * steps.width_ms),
        w_max=site.max_ns,
        unit="nS",
    )


def hebbian(site: PcDcn) -> Rule:
    """A Purkinje spike before the nucleus cell's strengthens, and one after it weakens."""
    steps = site.hebbian

    def kernel(lag: float) -> float:
        if lag > 0:
            return steps.ltp_ns * math.exp(-lag / steps.ltp_tau_ms)
        return -steps.ltd_ns * math.exp(lag / steps.ltd_tau_ms)

    lags_ms = (-REACH * steps.ltd_tau_ms, REACH * steps.ltp_tau_ms)
    return Rule(teacher=POST, kernel=kernel, lags_ms=lags_ms, w_max=site.max_ns, unit="nS")


def rule_of(site: Site) -> Rule:
    if isinstance(site, PfPc):
        return parallel_fibre(site)
    if isinstance(site, MfDcn):
        return mossy_fibre(site)
    assert isinstance(site, PcDcn)
    return symmetric(site) if site.kernel == "symmetric" else hebbian(site)


def switched_off(rule: Rule) -> Rule:
    return replace(rule, kernel=lambda _: 0.0, per_spike=0.0, decay=0.0, lags_ms=(0, 0))


def slowed(rule: Rule, pace: float) -> Rule:
    """With all its steps multiplied by this."""
    return replace(
        rule,
        kernel=lambda lag: pace * rule.kernel(lag),
        per_spike=pace * rule.per_spike,
        decay=pace * rule.decay,
    )
