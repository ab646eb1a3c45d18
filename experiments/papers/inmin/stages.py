"""InMin through the paper's stages: darkness, normal training, and from there down and up."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cosim.clock import Clock
from cosim.protocols import Array
from cosim.record import TrialRecord, projection
from experiments.tasks.vor.protocols import INMIN_TOLERANCE
from experiments.tasks.vor.task import VorSession, VorTask
from network.rate.inmin.controller import InMinController
from network.rate.inmin.model import InMin

GAINS = {"normal": 1.0, "down": 0.0, "up": 2.0}


@dataclass(frozen=True)
class Stage:
    """How a stage ended."""

    cycles: int
    learnt: bool
    last: TrialRecord
    purkinje: Array  # (steps, cells)
    stellate: Array

    @property
    def harmonic(self) -> Array:
        """Each cell's response as amplitude times exp(i phase), against the input."""
        return np.asarray(np.array([0, 1, 1j]) @ projection(self.last.trial) @ self.purkinje)

    @property
    def specificity(self) -> float:
        high, low = self.purkinje.max(axis=0), self.purkinje.min(axis=0)
        return float(np.mean((high - low) / (high + low)))


def run_stages(
    model: InMin,
    seed: int,
    cap: int = 10_000,
    dark: int = 1000,
    late_steps: int = 0,
    give_up: bool = False,
) -> dict[str, Stage]:
    """Each stage by its name.

    Args:
        model: The network.
        seed: For its initial weights and its climbing fibres.
        cap: The most cycles of a stage in the light. With 0, there is only the dark stage.
        dark: The cycles of that stage.
        late_steps: Each perturbation is judged so many steps after its error has come and gone.
        give_up: Leaves out the stages after the first that is not learnt.
    """
    sessions = [VorSession(name="dark", trials=dark, light=False)] + [
        VorSession(name=name, trials=cap, target_gain=gain, stop_below=INMIN_TOLERANCE)
        for name, gain in GAINS.items()
        if cap
    ]
    scene = VorTask(frequency_hz=5, head_amplitude_rad_s=1, sessions=tuple(sessions)).build()
    wiring = replace(scene.task.wiring, delay_steps=scene.task.wiring.delay_steps + late_steps)
    controller = InMinController(model, wiring, seed)
    shared = Clock(scene.task, scene.plant, controller), controller
    stages = {}
    for session in scene.task.sessions:
        own_copy = session.name in ("down", "up")
        clock, controller = deepcopy(shared) if own_copy else shared
        cycles, learnt = 0, False
        while cycles < session.trials and not learnt:
            record, cycles = clock.run_trial(session.trial), cycles + 1
            learnt = session.is_learnt(record, scene.task.error_mix)
        stages[session.name] = Stage(
            cycles,
            learnt,
            record,
            controller.snapshot()["purkinje_response"].values,
            controller.sample()["stellate_weight"].values,
        )
        if give_up and session.name in GAINS and not learnt:
            break
    return stages


@cache
def usual_stages(seed: int) -> dict[str, Stage]:
    return run_stages(InMin(), seed)


def phase_correlation(stages: dict[str, Stage], adapted: str) -> float:
    """Over cells: between being in phase with the input, and growing with the adaptation."""
    normal = stages["normal"].harmonic
    growth = np.abs(stages[adapted].harmonic) - np.abs(normal)
    return float(np.corrcoef(np.cos(np.angle(normal)), growth)[0, 1])
