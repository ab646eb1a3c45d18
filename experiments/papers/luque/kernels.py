"""Figure 2: the four rules, as synapses in NEST follow them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cosim.protocols import Array
from experiments.papers.findings import Claim
from experiments.papers.luque.plan import PRINTED
from network.spiking.settings import MfDcn, PcDcn, PfPc

WEIGHT_NS = 0.02  # of the nuclear synapses; about where PC-DCN settles in case A
WEIGHTS_NS = (0.005, WEIGHT_NS, 0.2)  # at which the signs of the PC-DCN rules are checked
SIGN_LAGS_MS = np.array([-25.0, -1, 1, 25])
PC_DCN = {
    "hebbian": PcDcn(kernel="hebbian"),
    "symmetric": PcDcn.model_validate(PRINTED),
    "with decay": PcDcn(),
}


class Pairing(NamedTuple):
    lags_ms: Array  # by which the teacher's spike follows
    change_ns: Array

    def at(self, lag_ms: float) -> float:
        return float(np.interp(lag_ms, self.lags_ms, self.change_ns))


def measure() -> dict[str, Pairing]:
    from network.spiking.pairing import paired_change  # loads NEST

    far, near = np.arange(-50, 400, 2.0), np.arange(-25, 25.1, 0.25)
    return {
        "pf_pc": Pairing(far, paired_change(PfPc(), far, 1.0)),
        "mf_dcn": Pairing(near, paired_change(MfDcn(), near, WEIGHT_NS)),
        **{
            name: Pairing(near, paired_change(site, near, WEIGHT_NS))
            for name, site in PC_DCN.items()
        },
    }


def claims(pairings: dict[str, Pairing]) -> Iterator[Claim]:
    peaks = {name: p.lags_ms[p.change_ns.argmin()] for name, p in pairings.items()}
    yield Claim(
        "Fig. 2: depression is greatest for a parallel fibre that fired one delay before the "
        "climbing fibre, and for a mossy fibre that fires with a Purkinje cell",
        "100 ms; 0 ms (±2)",
        f"{peaks['pf_pc']:g} ms; {peaks['mf_dcn']:g} ms",
        abs(peaks["pf_pc"] - 100) <= 2 and abs(peaks["mf_dcn"]) <= 2,
    )
    hebbian, symmetric, decaying = (_signs(site) for site in PC_DCN.values())
    where = f"at {', '.join(f'{w:g}' for w in WEIGHTS_NS)} nS"
    yield Claim(
        "Fig. 2: as printed, the Hebbian kernel goes by the order of the spikes, and the symmetric "
        "one by their distance",
        f"signs at -25, -1, 1 and 25 ms: - - + + and - + + - ({where})",
        f"{', '.join(dict.fromkeys(hebbian))} and {', '.join(dict.fromkeys(symmetric))}",
        set(hebbian) == {"- - + +"} and set(symmetric) == {"- + + -"},
    )
    yield Claim(
        "Fig. 2: our default symmetric rule, whose depression is a decay, has that shape too",
        f"- + + - ({where})",
        "; ".join(f"{signs} at {w:g} nS" for signs, w in zip(decaying, WEIGHTS_NS, strict=True)),
        set(decaying) == {"- + + -"},
    )


def _signs(site: PcDcn) -> list[str]:
    from network.spiking.pairing import paired_change  # loads NEST

    changes = (paired_change(site, SIGN_LAGS_MS, weight) for weight in WEIGHTS_NS)
    return [" ".join("+" if each > 0 else "-" for each in change) for change in changes]
