"""The microcircuit's gain that follows the load."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pydantic import ValidationError

from cosim import CosimWarning, Wiring
from experiments import ArmTask, Experiment, load_experiment, resume, run, sweep
from network import Microcircuit
from network.spiking.gain import Gain
from network.spiking.parts.output_gain import OutputGain

pytestmark = pytest.mark.usefixtures("no_figures", "blank_figures", "no_workers")

STORED = Path(__file__).parents[2] / "fixtures/format-2/microcircuit"
RULE, FIXED = OutputGain(), Microcircuit(output_gain={"plastic": False})


def short(model=None, sessions=None, **rest):
    task = ArmTask(period_s=0.2, payload_kg=0.01, sessions=sessions)
    return Experiment(task=task, model=model or Microcircuit(), **rest)


@pytest.mark.parametrize(
    ("output", "error", "factor"),
    [
        (0.525, 0, 0.5**0.05),
        (0.1, -0.5, 0.5**0.05),
        (0.1, -1, 1),
        (0.1, 0.1, 1),  # it is still learning
        (-1.2, 0.1, 1),
        (1.91, 3, 2**0.1),
        (-1.91, -3, 2**0.1),
        (1.91, -4, 2**-0.1),  # the output causes this error
        (1.91, -2, 1),
        (0, 40, 1),
        (1, 49, 10**0.1),
        (1, 51, 1),  # with the gain of 2, the arm is lost
    ],
)
def test_the_rule_is_the_manuals(output, error, factor):
    after = RULE.after(np.array([2.0]), np.full((5, 1), output), np.full((5, 1), error))
    assert after == pytest.approx(2 * factor)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.05, 8), arrays(float, (2, 4, 2), elements=st.floats(-12, 12)))
def test_a_gain_keeps_its_limits_and_follows_its_own_joint_alone(gain, signals):
    after = RULE.after(np.full(2, gain), *signals)
    assert ((after >= 0.05) & (after <= 8)).all()
    assert after[0] == pytest.approx(RULE.after(np.array([gain]), *-signals[:, :, :1])[0])


def test_large_errors_that_agree_by_chance_leave_the_gain_near_where_it_was():
    random, gain = np.random.default_rng(0), np.ones(20)
    for _ in range(500):
        gain = RULE.after(gain, random.normal(0, 0.2, (20, 20)), random.normal(0, 5, (20, 20)))
    np.testing.assert_allclose(gain, 1, atol=0.25)


def test_one_lost_joint_holds_every_gain():
    output, error = np.ones((5, 2)), np.tile([3.0, 99.0], (5, 1))
    assert (RULE.after(np.ones(2), output, error) > 1).all()
    assert (RULE.after(np.ones(2), output, error + 2) == 1).all()


@pytest.mark.parametrize(("code", "least"), [("time", 0.05), ("state", 1)])
def test_an_idle_joint_falls_to_the_least_gain_of_its_code(code, least):
    wiring, gain = Wiring(10, 3, np.ones(1), np.ones(1)), np.array([2.0])
    rule = Microcircuit(granule_code=code).parts(wiring)["output_gain"]
    for _ in range(200):
        gain = rule.after(gain, *np.zeros((2, 5, 1)))
    assert gain == least


def test_limits_out_of_order_are_refused():
    with pytest.raises(ValidationError, match="low_use"):
        OutputGain(low_use=2)


@pytest.mark.parametrize(("errors_until", "moves"), [(4, False), (5, True)])
def test_the_last_trials_errors_do_not_move_it_in_a_clamp(errors_until, moves):
    lent = []
    wiring = Wiring(10, 3, np.ones(1), np.ones(1))
    gain = Gain(RULE.after, wiring, True, lambda *arrays: lent.extend(arrays))
    for step in range(10):
        lent[-1][step, :, 0] = -0.1 * (step < errors_until), 0.2
    gain.end_trial()
    assert (gain.values < 1) == moves


def test_a_gain_acts_as_the_tasks_two_scales_would(lab):
    corrections = []
    for scale, gain in ((4.0, 1.0), (1.0, 4.0)):
        controller = FIXED.build(Wiring(100, 3, np.full(1, scale), np.full(1, scale)), 0)
        controller.restore(controller.state() | {"pf_pc/gain": np.array([gain])})
        corrections.append([controller.step(None, np.ones(1))[0] for _ in range(400)])
    assert np.ptp(corrections[0]) > 0.1
    np.testing.assert_allclose(*corrections, atol=1e-12)


def test_it_holds_and_resets_with_the_parallel_fibres_and_resumes_exactly(tmp_path):
    sessions = [
        {"name": "learn", "trials": 2},
        {"name": "probe", "trials": 1, "learning": False},
        {"name": "cortex frozen", "trials": 1, "frozen": ["pf_pc"]},
        {"name": "clamp", "trials": 1, "clamp": True},
        {"name": "nucleus frozen", "trials": 1, "frozen": ["mf_dcn"], "reset": ["pc_dcn"]},
        {"name": "reset", "trials": 1, "reset": ["pf_pc"], "learning": False},
    ]
    whole = run(short(sessions=sessions))
    gain = whole["output_gain"].sel
    assert (gain(sample=2) < 1).all()
    for held in (3, 4, 5):
        np.testing.assert_array_equal(gain(sample=held), gain(sample=2))
    assert (gain(sample=6) < gain(sample=5)).all()
    assert (gain(sample=7) == 1).all()
    run(short(sessions=sessions, trials=3), out=tmp_path)
    xarray.testing.assert_equal(resume(tmp_path, trials=7), whole)


def test_weights_bring_their_gain_even_where_it_is_fixed(tmp_path):
    learnt = run(short(trials=2), out=tmp_path / "first")["output_gain"][-1]
    sessions = [{"name": "keep", "trials": 1}, {"name": "reset", "trials": 2, "reset": ["pf_pc"]}]
    run(short(FIXED, sessions, trials=2, weights_from=tmp_path / "first"), out=tmp_path / "next")
    gains = resume(tmp_path / "next", trials=3)["output_gain"]
    np.testing.assert_array_equal(gains[0], learnt)
    assert (gains[-1] == 1).all()


def test_what_format_2_stored_goes_on_without_it(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "sweep")
    point = folder / "points/seed=0"
    stored = dict(load_experiment(point / "config.toml")) | {"trials": 3}
    assert stored["model"].output_gain.plastic is False
    then = xarray.load_dataset(point / "results.nc")["mae"]
    whole = run(Experiment(**stored))
    assert "output_gain" not in whole
    np.testing.assert_allclose(whole["mae"][:2], then, rtol=1e-6)

    today = stored | {"model": stored["model"].model_copy(update={"output_gain": RULE})}
    probe = Experiment(**today | {"trials": 1, "weights_from": point})
    assert run(probe)["output_gain"].min() >= 0.1**0.05  # one trial's fall from 1
    np.testing.assert_allclose(resume(point, trials=3)["mae"], whole["mae"], rtol=1e-6)
    with pytest.warns(CosimWarning, match="output_gain.plastic = false"):
        sweep(Experiment(**today | {"trials": 4}), {"seed": [0, 1]}, out=folder, jobs=1)
    for seed in (0, 1):
        kept = load_experiment(folder / f"points/seed={seed}/config.toml")
        assert (kept.trials, kept.model.output_gain.plastic) == (4, False)
