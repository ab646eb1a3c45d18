"""Built-in trajectories, the home pose, feedback, noise, and runs that depend on files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

from cosim import PERIOD_S, Clock, InputError, Wiring
from cosim.sensing import Sensing
from experiments import ArmTask, Experiment, Repetition, resume, run
from network import NoCerebellum, Rate, Spiking
from plant.eye import Eye

EXAMPLES = Path(__file__).parents[4] / "examples"

pytestmark = pytest.mark.usefixtures("no_figures")


def unloaded(**settings):
    task = ArmTask(payload_kg=0, **settings)
    results = run(Experiment(task=task, model=NoCerebellum(), trials=1))
    assert results["mae"].max() < 2e-4  # so the derivatives fit the positions
    return results.isel(sample=0)


@pytest.mark.parametrize(
    "arm", [{}, {"joints": (7, 2, 3, 4, 5, 6, 1)}, {"arm": EXAMPLES / "desk_arm.urdf"}]
)
def test_the_hand_draws_an_upright_circle(arm):
    hand = unloaded(trajectory="circle", radius_m=0.04, period_s=1.5, **arm)[
        "reference_hand"
    ].values
    from_centre = hand - (hand[-1] - [0, 0, 0.04])
    assert len(hand) == 750
    np.testing.assert_allclose(np.linalg.norm(from_centre, axis=1), 0.04, atol=2e-6)
    np.testing.assert_allclose(from_centre[:, :2] @ hand[-1, :2], 0, atol=2e-6)
    assert np.linalg.norm(np.diff(hand, axis=0), axis=1).sum() == pytest.approx(0.08 * np.pi, 1e-3)


def test_the_hand_reaches_along_a_line_with_the_least_jerk():
    hand = unloaded(trajectory="point-to-point")["reference_hand"].values
    t = np.arange(1, 501)[:, None] / 500
    expected = (10 * t**3 - 15 * t**4 + 6 * t**5 - 1) * [0, 0.1, -0.1]
    np.testing.assert_allclose(hand - hand[-1], expected, atol=2e-6)


def test_the_eight_takes_an_amplitude_a_period_and_a_home():
    found = unloaded(amplitude_rad=0.25, period_s=2, home_deg=(10, -30, 0, 45, 20, -90, 0))
    position = found["reference_position"].values
    assert len(position) == 1000
    np.testing.assert_allclose(position.max(axis=0), np.radians([10, -30, 20]) + 0.25, atol=1e-5)
    np.testing.assert_allclose(position.min(axis=0), np.radians([10, -30, 20]) - 0.25, atol=1e-5)


def test_the_state_generators_and_weights_grow_with_the_movement():
    task = ArmTask(joints=[2], period_s=1.512)
    results = run(Experiment(task=task, model=Spiking(start="warm"), trials=1))
    assert (results["pf_pc_weight"].shape, results["mf_dcn_weight"].shape) == ((20, 3024), (2, 152))
    assert results["purkinje_spike_time"].max() > 1.48
    with pytest.raises(InputError, match="153,600,000 parallel-fibre synapses"):
        Spiking().build(Wiring(60_000, 50, *np.ones((2, 32))), 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--trajectory", "circle", "--joints", "2"], "cannot bring the hand"),
        (
            ["--trajectory", "point-to-point", "--set", "task.reach_m=2,0,0"],
            "cannot bring the hand",
        ),
        (["--trajectory", "circel"], "choose from eight, circle, point-to-point, or name a file"),
        (["--trajectory", "circle", "--amplitude", 0.2], "amplitude_rad would do nothing"),
        (["--sample-ms", 2], "sample_ms would do nothing for the eight"),
        (["--period", 0.501], "501 ms"),
        (["--home", "0,-60"], "has 2 values for the arm's 7 joints"),
        (["--home", "a"], "--home a is not a list of numbers"),
        (["--payload-point", "0,0"], "payload_point_m"),
        (["--tip", "hand"], "lwr is built in"),
        (["--arm", EXAMPLES / "desk_arm.urdf", "--tip", "tol"], "Did you mean 'tool'?"),
        (["--kp", "1,2"], "one for each of 3 joints"),
        (["--sensor-noise", "-1"], "sensor_noise"),
    ],
)
def test_options_that_cannot_be_met_are_refused(cosim, words, cause):
    status, _, errors = cosim("run", "arm", "--model", "none", *words, "--out", "a")
    assert (status, cause in errors, errors.count("\n")) == (2, True, 1), errors


def test_a_pd_controller_sags_by_the_payloads_torque_over_its_gain():
    task = ArmTask(joints=[2], amplitude_rad=0, period_s=4, kp_nm_rad=20_000, kd_nms_rad=200)
    last = run(Experiment(task=task, model=NoCerebellum(), trials=1)).isel(sample=0, time=-1)
    payload_nm = 83.277533 - 40.714617
    assert last["feedback"].item() == pytest.approx(payload_nm, rel=0.005)
    sag = (last["reference_position"] - last["position"]).item()
    assert sag == pytest.approx(payload_nm / 20_000, rel=0.005)
    assert last["baseline_position"] == last["position"]


def test_both_are_off_by_default():
    assert ArmTask().build().sensing is None


def test_noise_reaches_the_controller_and_leaves_the_true_state_alone():
    class Listener:
        def __init__(self):
            self.errors = []

        def step(self, context, error):
            self.errors.append(error.item())
            return np.zeros(1)

    def heard(seed):
        still = np.zeros((5001, 1))
        scales = {"error_scale": 1, "correction_scale": 1, "error_mix": (1, 0.5, 0)}
        task, listener = Repetition(still, still, still[1:], delay_steps=0, **scales), Listener()
        sensing = Sensing(np.zeros((2, 1)), np.array([0.03, 0.08, 9]))
        clock = Clock(task, Eye(), listener, sensing=sensing, seed=seed)
        assert not any(clock.run_trial(task.sessions[0].trial).mae.any() for _ in range(2))
        return np.reshape(listener.errors, (2, -1))

    first = heard(1)
    assert first.std() == pytest.approx(0.05, rel=0.03)
    assert abs(np.corrcoef(first)[0, 1]) < 0.05
    np.testing.assert_array_equal(first, heard(1))
    assert not np.array_equal(first, heard(2))


def test_a_noisy_run_with_feedback_is_resumed_to_the_same_results(tmp_path):
    task = ArmTask(period_s=100 * PERIOD_S, kp_nm_rad=(9, 8, 7), sensor_noise=(0.01, 0.1))
    whole = run(Experiment(task=task, model=Rate(), trials=4))
    run(Experiment(task=task, model=Rate(), trials=2), out=tmp_path)
    xarray.testing.assert_equal(resume(tmp_path, trials=4), whole)


def test_files_are_found_beside_the_experiment_and_may_move_but_not_change(cosim):
    shutil.copytree(EXAMPLES, "study")
    words = ("study/own_arm.yaml", "--model", "rate", "--trials", 12)
    status, output, _ = cosim("run", *words, "--out", "a")
    assert status == 0
    assert float(output.split("mean")[1].split()[2].rstrip("%")) > 80
    assert cosim("sweep", *words[:-1], 1, "--index", 0, "--out", "s")[0] == 0

    Path("study").rename("moved")
    shutil.rmtree("a/inputs")  # with no copies, the originals count
    assert "study/desk_arm.urdf: No such file" in cosim("resume", "a", "--trials", 13)[2]
    assert cosim("report", "s")[0] == 0
    config = Path("a/config.toml")
    config.write_text(config.read_text().replace("/study/", "/moved/"))
    assert cosim("resume", "a", "--trials", 13)[0] == 0

    wave = Path("moved/wave.csv")
    shutil.rmtree("a/inputs")
    wave.write_text(wave.read_text().replace("12.000", "12.001"))
    for command in (["resume", "a", "--trials", 14], ["run", "a/config.toml"]):
        assert "wave.csv has changed since" in cosim(*command)[2]
    lines = config.read_text().splitlines(keepends=True)
    config.write_text("".join(line for line in lines if 'wave.csv" =' not in line))
    assert "began with other content in" in cosim("resume", "a", "--trials", 14)[2]
