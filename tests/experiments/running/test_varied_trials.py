"""Trials that differ in movement, length and load."""

import json
import runpy
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray

from cosim import PERIOD_S, InputError, Joint, Session, Trial, Wiring
from experiments import Experiment, Scene, TaskSettings, Variation, resume, run, summarise
from network import Model, NoCerebellum, Rate, Spiking

EXAMPLE = Path(__file__).parents[3] / "examples/varied_movements.py"

pytestmark = pytest.mark.usefixtures("no_figures")


class Offset:
    """Its position is the command less its load, so that is its error with no cerebellum."""

    joints = (Joint("x", "m", "m"),)

    def __init__(self, load):
        self.load, self.resets = load, 0

    def reset(self, state):
        self.resets += 1

    def step(self, command):
        return np.array([command - self.load, [0], [0]])


def draw(random, number):
    position = random.normal(size=(random.integers(20, 60), 1))
    return Trial.of(position, 0 * position, position[1:], plant=Offset(random.uniform(1, 2)))


class Drawn(TaskSettings):
    name: str = "drawn"
    every: int = 1

    def build(self):
        scales = {"error_scale": 0.1, "correction_scale": 1, "baseline_every": self.every}
        return Scene(Variation(draw, delay_steps=3, sessions=self.sessions, **scales), Offset(0))


def test_each_trial_has_its_own_movement_length_load_and_baseline():
    results = run(Experiment(task=Drawn(), model=Rate(), trials=12, seed=5))
    trials = [Drawn().build().task.sessions[0].trial_at(5, number) for number in range(1, 13)]
    steps = [len(trial.context) for trial in trials]
    assert results["steps"].values.tolist() == steps
    assert len(set(steps)) > 5
    np.testing.assert_allclose(results["elapsed"], np.cumsum(steps) * PERIOD_S)
    np.testing.assert_allclose(results["baseline_mae"][:, 0], [each.plant.load for each in trials])
    for number, trial in enumerate(trials, 1):
        stored = results["reference_position"].sel(sample=number).dropna("time")
        np.testing.assert_array_equal(stored, trial.reference[1:, 0])


def test_the_trials_follow_from_the_seed_and_not_from_the_model():
    def baselines(model, seed):
        return run(Experiment(task=Drawn(), model=model, trials=5, seed=seed))["baseline_mae"]

    assert baselines(Rate(), 1).equals(baselines(NoCerebellum(), 1))
    assert (baselines(Rate(), 1) != baselines(Rate(), 2)).all()


def test_sampled_baselines_leave_the_learning_and_the_reduction_as_they_are():
    whole, sampled = (
        run(Experiment(task=Drawn(every=every), model=Rate(), trials=30)) for every in (1, 10)
    )
    assert sampled["baseline_mae"].dropna("trial")["trial"].values.tolist() == [
        1,
        11,
        21,
        28,
        29,
        30,
    ]
    assert sampled["mae"].equals(whole["mae"])
    assert summarise(sampled)["reduction_percent"] == summarise(whole)["reduction_percent"]


def test_a_run_that_is_stopped_between_baselines_is_summarised_and_resumed(tmp_path):
    def stop(done, _):
        if done == 7:
            signal.raise_signal(signal.SIGINT)

    experiment = Experiment(task=Drawn(every=10), model=Rate(), trials=30)
    with pytest.raises(KeyboardInterrupt):
        run(experiment, out=tmp_path, progress=stop)
    load = Drawn().build().task.sessions[0].trial_at(0, 7).plant.load
    assert json.loads((tmp_path / "summary.json").read_text())["baseline_mae"] == pytest.approx(
        load
    )
    xarray.testing.assert_equal(resume(tmp_path), run(experiment))


class Halving(Model):
    """Of a load of 1, it leaves a half in the first trial, then a quarter, and so on."""

    name: str = "halving"

    def build(self, wiring, seed):
        def step(context, error):
            controller.left *= 0.5 if context[0] == 0 else 1
            return np.array([1 - controller.left])

        controller = SimpleNamespace(left=1.0, step=step)
        return controller


class Listed(TaskSettings):
    name: str = "listed"

    def build(self):
        paths = [np.full((11 + number, 1), number / 7) for number in range(15)]
        trials = [Trial.of(path, 0 * path, path[1:] - 1e-6 * len(path)) for path in paths]
        task = SimpleNamespace(
            wiring=Wiring(10, 0, np.ones(1), np.ones(1)),
            error_mix=(1, 0, 0),
            sessions=[Session(str(number), trial, 1) for number, trial in enumerate(trials)],
        )
        return Scene(task, Offset(1))


def test_a_session_for_each_trial_does_not_restart_the_count_of_trials():
    summary = summarise(run(Experiment(task=Listed(), model=Halving(), trials=15)))
    assert summary["trials_to_90_percent"] == 4  # the first to leave under a tenth


@pytest.mark.parametrize(
    ("task", "which"), [(Listed(), "session '1' has 11"), (Drawn(), "trial 2")]
)
def test_a_model_that_counts_steps_refuses_trials_of_other_lengths(task, which):
    with pytest.raises(InputError, match=f"counts the .* steps of a trial itself.*{which}"):
        run(Experiment(task=task, model=Spiking(), trials=5))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (lambda *_: draw(np.random.default_rng(), 1), "two different trials"),
        (lambda *_: np.zeros(3), "returned ndarray"),
        (lambda *_: Trial.of(*np.zeros((3, 9, 1))), r"These are \(9, 1\), \(9, 1\) and \(9, 1\)"),
        (lambda *_: Trial.of(*np.zeros((2, 9, 1)), np.full((8, 1), np.nan)), "not finite"),
    ],
)
def test_a_faulty_draw_is_refused_with_the_cause(bad, cause):
    with pytest.raises(InputError, match=cause):
        Variation(bad, delay_steps=0, error_scale=1, correction_scale=1)


KILLED = """
import os, runpy, sys, experiments
whole = experiments.run
def kill(done, _):
    if done == 41:
        os.kill(os.getpid(), 9)
experiments.run = lambda *a, **k: whole(*a, **k, progress=kill, checkpoint_s=0)
runpy.run_path(sys.argv[1], run_name="__main__")
"""


def test_the_example_survives_a_kill_and_has_the_right_summary(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert subprocess.run([sys.executable, "-c", KILLED, EXAMPLE]).returncode == -signal.SIGKILL
    Path("runs/slides").rename("killed")
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    resume("killed")
    assert Path("killed/mae.csv").read_bytes() == Path("runs/slides/mae.csv").read_bytes()

    # With no cerebellum, 1 N on 1 kg leaves the cart t^2 / 2 behind.
    results, summary = example["results"], json.loads(Path("killed/summary.json").read_text())
    behind = [((np.arange(1, n + 1) * PERIOD_S) ** 2 / 2).mean() for n in results["steps"].values]
    np.testing.assert_allclose(results["baseline_mae"][:, 0], behind, atol=1e-5)
    mae = results["mae"].values[:, 0]
    reduction = 1 - mae[-10:].mean() / np.mean(behind[-10:])
    assert summary["reduction_percent"] == pytest.approx(100 * reduction, abs=0.01)
    left = [mae[n : n + 10].sum() / sum(behind[n : n + 10]) for n in range(91)]
    first = 1 + np.flatnonzero(np.array(left) <= 1 - 0.9 * reduction)[0]
    assert summary["trials_to_90_percent"] == first > 1
