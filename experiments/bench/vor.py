"""The rate models on their papers' protocols, without start-up or report."""

import statistics

from experiments.bench.loop import seconds
from experiments.experiment import Experiment
from experiments.papers.course import follow
from experiments.papers.inmin.stages import run_stages
from experiments.runner import run
from experiments.tasks.vor import VorTask
from network.clopath import Clopath, Mice
from network.inmin.settings import InMin


def time_models(rounds: int) -> dict[str, float]:
    """Median seconds for each job, taking turns."""
    clopath = Experiment(task=VorTask(), model=Clopath())
    task = VorTask().completed_for("clopath")
    jobs = {
        "Clopath, whole protocol": lambda _: run(clopath),
        "Clopath, 200 seeds": lambda _: follow(task, lambda w: Mice(Clopath(), w, range(200))),
        "InMin, all four stages": lambda seed: run_stages(InMin(), seed),
    }
    run(clopath)  # loads xarray
    times = [[seconds(job, seed) for job in jobs.values()] for seed in range(rounds)]
    return dict(zip(jobs, map(statistics.median, zip(*times, strict=True)), strict=True))
