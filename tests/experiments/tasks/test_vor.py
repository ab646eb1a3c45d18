import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import PERIOD_S, STIMULUS, DivergenceError
from experiments import Experiment, VorSession, VorTask, run
from network import ClopathMinimal, Masuda, Model, NoCerebellum


class Leading:
    """Moves the eye by 0.7 times the head's velocity, 30 degrees early."""

    def step(self, context, error):
        wanted = 0.7 * 0.5 * np.sin(2 * np.pi * context[0] + np.radians(30))
        return np.array([wanted - context[STIMULUS]])


class LeadingModel(Model):
    name: str = "leading"

    def build(self, wiring, seed):
        return Leading()


@pytest.mark.parametrize("frequency_hz", [0.6, 3.3])
def test_gain_and_phase_are_read_out_and_a_met_target_leaves_no_error(frequency_hz):
    task = VorTask(frequency_hz=frequency_hz, target_gain=0.7, target_phase_deg=30)
    results = run(Experiment(task=task, model=LeadingModel(), trials=1))
    np.testing.assert_allclose([results["gain"][0], results["phase"][0]], [0.7, 30])
    assert results["mae"].max() < 1e-12 < 0.005 < results["baseline_mae"].min()


@given(st.floats(0.05, 50))
def test_a_trial_holds_whole_cycles_of_nearly_the_frequency_asked_for(frequency_hz):
    wiring = VorTask(frequency_hz=frequency_hz).build().task.wiring
    seconds = wiring.trial_steps * PERIOD_S
    assert wiring.cycles / seconds == pytest.approx(frequency_hz, rel=3e-4)
    assert seconds <= max(10, 1 / frequency_hz) + 0.01


@pytest.mark.parametrize(("trials", "ends"), [(3, [3]), (7, [5, 7]), (8, [5, 8]), (20, [5, 20])])
def test_trials_cut_the_protocol_short_or_prolong_its_last_session(trials, ends):
    sessions = [VorSession(name="a", trials=5), VorSession(name="b", minutes=0.05, light=False)]
    task = VorTask(sessions=sessions, target_gain=0)
    assert Experiment(task=task).trials == 8
    results = run(Experiment(task=task, model=NoCerebellum(), trials=trials))
    assert results["session_end"].values.tolist() == ends


def test_a_target_gain_replaces_those_of_the_papers_training_days():
    results = run(Experiment(task=VorTask(target_gain=1.5, delay_ms=0), model=ClopathMinimal()))
    assert results["gain"][-1] == pytest.approx(1.5 - 0.5 * np.exp(-200 / 60))


def test_divergence_is_caught_within_a_whole_session_too():
    with pytest.raises(DivergenceError, match="eye"):
        run(Experiment(task=VorTask(), model=Masuda(rule="hebbian", eta4_per_h=5)))
