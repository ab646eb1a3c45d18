"""The detailed model's claims."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.protocols import Array
from experiments.analysis.time_course import TimeCourse, follow
from experiments.papers.findings import Claim
from experiments.running.trial_metrics import phase_deg
from experiments.tasks.vor.task import VorTask
from network.rate.clopath import Clopath, Ensemble

GENOTYPES = {"wild-type": "wild type", "pc-gamma2": "PC-Δγ2", "gc-kcc2": "GC-ΔKCC2"}


class Cohort:
    """Mice of one kind, through the paper's protocol."""

    def __init__(self, model: Clopath, seeds: int) -> None:
        self.model = model
        self.time_course: TimeCourse = follow(
            VorTask().completed_for(model.name),
            lambda wiring: Ensemble(model, wiring, range(seeds)),
            lambda mice: np.hstack((mice.purkinje, mice.weights, mice.harmonics())).mean(axis=0),
            rows_per_session=25,
        )
        self.end = self.time_course.end
        # Means over the mice, for each row of the time course.
        self.purkinje, self.w_pg, self.w_vm, self.correction = np.split(
            self.time_course.seen, [3, -4, -3], axis=1
        )
        self.raw_gains: Array = np.abs(self.time_course.response)
        self.gains: Array = self.raw_gains / self.raw_gains[self.end["n0"]]
        self.phase: Array = phase_deg(self.time_course.response.mean(axis=1))

    def gain_at(self, session: str) -> float:
        return float(self.gains[self.end[session]].mean())

    def phase_at(self, session: str) -> float:
        return float(self.phase[self.end[session]])

    def modulation_at(self, session: str) -> NDArray[Any]:
        """The Purkinje cell's first harmonic, against the head's velocity."""
        return np.asarray(self.purkinje[self.end[session]] @ [0, 1, 1j])

    @property
    def forgotten(self) -> float:
        """The share of day 1's change of gain that night 1 undoes."""
        return (self.gain_at("n1") - self.gain_at("d1")) / (1 - self.gain_at("d1"))


@cache
def cohorts(seeds: int, preset: str = "", floor: float = 0.85) -> list[Cohort]:
    """The wild type and the two mutants."""
    settings = Clopath.presets.get(preset, {}) | {"w_pg_min": floor}
    return [
        Cohort(Clopath.model_validate(settings | {"genotype": name}), seeds) for name in GENOTYPES
    ]


def _reversed(phase: float) -> bool:
    return abs(phase - 180) < 45


def _pair(values: Any, form: str) -> str:
    return " and ".join(f"{value:{form}}" for value in values)


def central_claims(wild: Cohort, *mutants: Cohort) -> Iterator[Claim]:
    """The claims that one set of constants should meet together."""
    gain, phase = wild.gain_at("d1"), wild.phase_at("d4")
    yield Claim(
        "Wild type: the gain halves on day 1", "about 0.5 (±0.1)", f"{gain:.2f}", 0.4 < gain < 0.6
    )
    yield Claim(
        "Wild type: the phase reverses by day 4", "180° (±45°)", f"{phase:.0f}°", _reversed(phase)
    )
    gains = [mutant.gain_at("d1") for mutant in mutants]
    yield Claim(
        "Both mutants learn the gain decrease on day 1",
        "not impaired (under 0.7)",
        _pair(gains, ".2f"),
        max(gains) < 0.7,
    )
    forgotten = [mutant.forgotten for mutant in mutants]
    yield Claim(
        "Both mutants forget more on night 1",
        "more than the wild type (by 10 points)",
        f"{_pair(forgotten, '.0%')}, against {wild.forgotten:.0%}",
        min(forgotten) > wild.forgotten + 0.1,
    )
    phases = [mutant.phase_at("d4") for mutant in mutants]
    yield Claim(
        "Neither mutant reverses",
        "no reversal on day 4 (under 90°)",
        f"{_pair(phases, '.0f')}°",
        np.abs(phases).max() < 90,
    )
    raw = wild.raw_gains[wild.end["n0"]].mean()
    yield Claim(
        "Without training the gain is stable",
        "1 (±0.2)",
        f"raw gain {raw:.2f} after two days of darkness",
        abs(raw - 1) < 0.2,
    )
    before, dusk, dawn = (wild.modulation_at(session) for session in ("n0", "d1", "n1"))
    left = abs(dawn - before) / abs(dusk - before)
    yield Claim(
        "Cortical weights are back at baseline after each night",
        "back (under 25% of the day's change is left)",
        f"{left:.0%} left after night 1",
        left < 0.25,
    )
    phase, kept = wild.phase_at("n4"), wild.gain_at("n4") / wild.gain_at("d4")
    yield Claim(
        "The reversal survives three days of darkness",
        "Fig. 4C: near the target (180° ±45°, half of day 4's gain)",
        f"phase {phase:z.0f}°, with {kept:.0%} of the gain",
        _reversed(phase) and kept > 0.5,
    )
    phases = [
        float(phase_deg(cohort.modulation_at(session)))
        for cohort, session in ((wild, "n0"), (wild, "n4"), (mutants[0], "n4"))
    ]
    yield Claim(
        "Purkinje cells are modulated against the head: before and after training, and in PC-Δγ2",
        "in anti-phase (nearer 180° than 0°)",
        ", ".join(f"{phase:z.0f}°" for phase in phases),
        min(phases) > 90,
    )


def _summed_up(label: str, mice: list[Cohort]) -> Claim:
    checked = list(central_claims(*mice))
    failed = "; ".join(f"{c.text}: {c.ours}" for c in checked if not c.holds) or "none"
    met = sum(bool(claim.holds) for claim in checked)
    return Claim(
        f"{label}, the central claims hold together",
        f"all {len(checked)}",
        f"{met} of {len(checked)}. Failed: {failed}",
        met == len(checked),
    )


def claims(seeds: int, quick: bool) -> Iterator[Claim]:
    wild, *mutants = cohorts(seeds)
    yield from central_claims(wild, *mutants)
    rates = [cohort.purkinje[-1, 0] for cohort in (wild, *mutants)]
    yield Claim(
        "The weight floor biases the mutants towards potentiation",
        "a net potentiation (Purkinje rate above 1.1)",
        f"{_pair(rates[1:], '.2f')}, against {rates[0]:.2f}",
        min(rates[1:]) > 1.1,
    )
    if quick:
        return
    rescued = [mutant.phase_at("d4") for mutant in cohorts(seeds, floor=0.0)[1:]]
    yield Claim(
        "The floor is what keeps the mutants from reversing",
        "they reverse with the floor at 0 (180° ±45°)",
        f"{_pair(rescued, '.0f')}°",
        all(map(_reversed, rescued)),
    )
    yield _summed_up("With the constants as printed", cohorts(seeds, "printed"))
    yield _summed_up("With the best constants of our search", cohorts(seeds, "refitted"))
