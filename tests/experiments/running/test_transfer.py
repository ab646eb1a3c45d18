"""Weights from another run, and the check of a format-1 run's plant."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cosim import CosimWarning, InputError
from cosim.record import TrialRecord
from experiments import ArmSession, ArmTask, Experiment, TrackingTask, resume, run
from experiments.running.same_plant import check_same_plant
from network import InMin, Rate, Spiking

pytestmark = pytest.mark.usefixtures("no_figures")

FIXTURES = Path(__file__).parents[2] / "fixtures"
SMALL = {"period_s": 0.1, "amplitude_rad": 0.002}


@pytest.mark.parametrize(
    ("model", "trials", "tolerance"),
    [
        (Spiking(start="warm"), 250, 0.15),
        (Rate(), 20, 0.01),
        (InMin(**InMin.presets["arm"]), 10, 0.05),
    ],
    ids=["spiking", "rate", "inmin"],
)
def test_the_first_trial_after_a_transfer_is_like_the_last_before(
    model, trials, tolerance, tmp_path
):
    """Both sides are frozen, so that learning does not blur the comparison."""
    probe = ArmSession(name="probe", trials=3, learning=False)
    task = ArmTask(sessions=[ArmSession(name="learn", trials=trials), probe])
    before = run(Experiment(task=task, model=model), out=tmp_path)["mae"][-1].mean().item()
    heir = Experiment(task=ArmTask(sessions=[probe]), model=model, seed=1, weights_from=tmp_path)
    assert run(heir)["mae"][0].mean().item() == pytest.approx(before, rel=tolerance)


def test_the_unrecorded_trial_teaches_nothing_and_learning_goes_on_after_it(tmp_path):
    def mae(trials, **more):
        experiment = Experiment(task=TrackingTask(), model=Rate(), trials=trials, **more)
        return run(experiment, out=None if more else tmp_path / str(trials))["mae"].values[:, 0]

    whole = mae(6)
    mae(3)
    assert whole[3] < 0.97 * whole[2]
    np.testing.assert_allclose(mae(3, weights_from=tmp_path / "3"), whole[3:], rtol=0.01)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--joints", "2,3,4"), "on joints [1, 2, 5], not on [2, 3, 4]"),
        (("--joints", "2,1,5"), "on joints [1, 2, 5], not on [2, 1, 5]"),
        (("--arm", "lwr-reduced"), "on the arm lwr, not on lwr-reduced"),
    ],
)
def test_weights_of_another_body_are_refused_unless_the_user_insists(cosim, words, cause):
    first = ("run", "arm", "--model", "rate", "--trials", 1, "--period", 0.1, "--amplitude", 0.002)
    assert cosim(*first, "--out", "a")[0] == 0
    status, _, errors = cosim(*first, *words, "--weights-from", "a", "--out", "b")
    assert (status, cause in errors, Path("b").exists()) == (2, True, False), errors
    assert cosim(*first, *words, "--force-weights", "--weights-from", "a", "--out", "b")[0] == 0
    assert cosim("resume", "b", "--trials", 2)[0] == 0


def test_an_arm_counts_by_its_content_and_another_movement_is_welcome(tmp_path):
    def on(name, text, out=None, **task):
        (tmp_path / name).write_text(text)
        task = ArmTask(arm=tmp_path / name, payload_kg=0.1, **SMALL | task)
        source = None if out else tmp_path / "a"
        return run(Experiment(task=task, model=Rate(), trials=1, weights_from=source), out=out)

    urdf = (FIXTURES / "format-1-files/arm.urdf").read_text()
    on("arm.urdf", urdf, out=tmp_path / "a")
    on("copy.urdf", urdf, amplitude_rad=0.001)
    with pytest.warns(CosimWarning, match="torque scale"):
        on("arm.urdf", urdf, typical_load_share=1.0)
    with pytest.raises(InputError, match="another arm"):
        on("arm.urdf", urdf.replace('"3"', '"4"'))
    with pytest.raises(InputError, match="on the arm task, not on tracking"):
        run(Experiment(task=TrackingTask(), model=Rate(), weights_from=tmp_path / "a"))


def test_a_run_of_format_1_does_not_go_on_with_another_plant(tmp_path, monkeypatch):
    folder, build = shutil.copytree(FIXTURES / "format-1/rate", tmp_path / "a"), ArmTask.build
    before = {path: path.read_bytes() for path in folder.iterdir()}

    def lighter(task):
        half = task.model_copy(update={"payload_kg": task.payload_kg / 2})
        return replace(build(task), plant=build(half).plant)

    monkeypatch.setattr(ArmTask, "build", lighter)
    with pytest.raises(InputError, match="another plant made it"):
        resume(folder, trials=3)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_where_chance_can_explain_another_baseline_there_is_only_a_warning():
    trial = TrackingTask().build().sessions[0].trial
    ramp = np.linspace(0, 1, len(trial.reference))[:, None, None]

    def check(then, now, paced=False):
        records = (TrialRecord(trial, trial.reference + e, trial.feedforward) for e in (then, now))
        check_same_plant(*records, can_fall=True, paced=paced)

    check(1e-6 * ramp, 2e-5 * ramp)
    check(ramp, 1.02 * ramp)
    with pytest.warns(CosimWarning, match="once the arm falls"):
        check(ramp, ramp + (ramp > 0.5))
    with pytest.warns(CosimWarning, match="device"):
        check(ramp, 2 * ramp, paced=True)
    for then, now in ((ramp, 2 * ramp), (0.03 * ramp, 0 * ramp)):
        with pytest.raises(InputError, match="another plant"):
            check(then, now)
