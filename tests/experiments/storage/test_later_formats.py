"""Folders written in formats 2 and 3, whose URDF is nowhere but in their own copies."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from experiments import Experiment, load_experiment, report, resume, run, sweep
from experiments.storage.run_folder import read_results, read_summary

pytestmark = pytest.mark.usefixtures("no_figures", "blank_figures", "no_workers")


@pytest.fixture(params=[2, 3])
def stored(request):
    return Path(__file__).parents[2] / f"fixtures/format-{request.param}"


def longer(folder):
    return Experiment(**dict(load_experiment(folder / "config.toml")) | {"trials": 4})


@pytest.mark.parametrize("name", ["rate", "spiking", "microcircuit/points/seed=0"])
def test_a_run_is_resumed_as_if_it_had_never_stopped(name, stored, tmp_path):
    folder, steps = shutil.copytree(stored, tmp_path / "copy") / name, []
    whole = run(longer(folder))
    resumed = resume(folder, trials=4, progress=lambda done, _: steps.append(done))
    assert steps == [3, 4]
    np.testing.assert_allclose(resumed["mae"], whole["mae"], rtol=1e-6)


@pytest.mark.parametrize(("name", "of"), [("rate", "rate"), ("sweep", "sweep/points/seed=0")])
def test_a_folder_is_opened_and_reported(name, of, stored, tmp_path):
    final = read_summary(stored / of)["final_mae"]
    assert read_results(stored / of)["mae"][-1].mean() == pytest.approx(final)
    assert f"{final:#.3g}" in report(shutil.copytree(stored / name, tmp_path / name)).read_text()


def test_a_sweep_goes_on_and_grows(stored, tmp_path):
    folder = shutil.copytree(stored / "sweep", tmp_path / "sweep")
    experiment = longer(folder / "points/seed=0")
    results = sweep(experiment, {"seed": [0, 1]}, out=folder, jobs=1)
    assert results["status"].values.tolist() == ["finished"] * 2
    assert results["final_mae"][0] == pytest.approx(run(experiment)["mae"][-1].mean().item())
