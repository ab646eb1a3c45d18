"""The rate models on their papers' protocols, without start-up or report."""

from experiments.analysis.time_course import follow
from experiments.bench.measuring import in_turns, seconds
from experiments.config.experiment import Experiment
from experiments.papers.inmin.stages import run_stages
from experiments.api import run
from experiments.tasks.vor.task import VorTask
from network.rate.clopath import Clopath, Ensemble
from network.rate.inmin.model import InMin


def time_models(rounds: int) -> dict[str, list[float]]:
    """Median seconds for each job, taking turns."""
    clopath = Experiment(task=VorTask(), model=Clopath())
    task = VorTask().completed_for("clopath")
    seeds = iter(range(rounds))
    jobs = {
        "Clopath, whole protocol": lambda: [seconds(run, clopath)],
        "Clopath, 200 seeds": lambda: [
            seconds(follow, task, lambda w: Ensemble(Clopath(), w, range(200)))
        ],
        "InMin, all four stages": lambda: [seconds(run_stages, InMin(), next(seeds))],
    }
    run(clopath)  # loads xarray
    return in_turns(jobs, rounds)
