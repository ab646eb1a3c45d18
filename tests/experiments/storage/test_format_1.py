"""Folders written in format version 1. Every release must open, report and resume them.

Never write these fixtures again: add others for a new version.
"""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from experiments import Experiment, load_experiment, report, resume, run, summarise
from experiments.storage.run_folder import read_results, read_summary

FIXTURES = Path(__file__).parents[2] / "fixtures/format-1"


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    "name", ["spiking", "rate", "inmin", "masuda", "clopath-minimal", "clopath"]
)
def test_a_run_is_resumed_as_if_it_had_never_stopped(name, tmp_path):
    folder = shutil.copytree(FIXTURES / name, tmp_path / name)
    whole = run(Experiment(**dict(load_experiment(folder / "config.toml")) | {"trials": 6}))
    steps = []
    resumed = resume(folder, trials=6, progress=lambda done, _: steps.append(done))
    assert steps == [3, 4, 5, 6]
    np.testing.assert_allclose(resumed["mae"], whole["mae"], rtol=1e-9)


@pytest.mark.usefixtures("pdf_only")
@pytest.mark.parametrize(("name", "figure"), [("spiking", "spikes"), ("rate", "arm")])
def test_a_run_is_opened_and_reported(name, figure, tmp_path):
    stored, summary = read_summary(FIXTURES / name), summarise(read_results(FIXTURES / name))
    assert summary["final_mae"] == pytest.approx(stored["final_mae"])
    page = report(FIXTURES / name, out=tmp_path)
    assert f"{stored['final_mae']:#.3g}" in page.read_text()
    assert (tmp_path / f"figures/{figure}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.usefixtures("pdf_only")
def test_trials_that_lack_the_hands_error_get_none_and_later_ones_get_theirs(tmp_path):
    assert summarise(read_results(FIXTURES / "rate"))["final_hand_error_cm"] is None
    folder = shutil.copytree(FIXTURES / "rate", tmp_path / "rate")
    whole = run(Experiment(**dict(load_experiment(folder / "config.toml")) | {"trials": 4}))
    resume(folder, trials=3)
    resumed = resume(folder, trials=4)
    for name in ("hand_error", "hand_end_error", "rms_torque", "peak_torque"):
        for key in (name, f"baseline_{name}"):
            assert resumed[key][:2].isnull().all()
            np.testing.assert_allclose(resumed[key][2:], whole[key][2:], rtol=1e-9)

    report(FIXTURES / "rate", folder, out=tmp_path / "both")
    old, new = csv.DictReader((tmp_path / "both/tables/hand.csv").read_text().splitlines())
    assert old["final_hand_error_cm"] == old["baseline_hand_error_cm"] == ""
    assert float(new["final_hand_error_cm"]) == pytest.approx(100 * float(whole["hand_error"][-1]))


def test_a_sweep_is_opened_and_its_finished_point_is_kept(cosim):
    shutil.copytree(FIXTURES / "sweep", "sweep")
    stored = Path("sweep/sweep.csv").read_text()
    words = ("tracking", "--model", "none", "--trials", 1, "--index", 0, "--out", "sweep")
    assert cosim("sweep", *words)[0] == 0
    assert Path("sweep/sweep.csv").read_text() == stored  # with its real-time factor
