import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import Clock, InputError, Trial
from cosim.sensing import Sensing
from experiments import Variation
from plant.pass_through import PassThrough


class Listener:
    wanted_signals = ("planned", "sensed")

    def __init__(self, lookahead_ms=0):
        self.lookahead_ms, self.heard = lookahead_ms, []

    def step(self, context, error, planned, sensed):
        self.heard.append([error[0], planned[0, 0], sensed[0, 0]])
        return np.array([np.sin(len(self.heard))])


def draw(random, number):
    position = random.normal(size=(random.integers(2, 12), 1))
    return Trial.of(position, 0 * position, 0 * position[1:])


def task_with(delay):
    return Variation(draw, delay_steps=delay, error_scale=1, correction_scale=1)


@given(st.integers(0, 25), st.integers(0, 4), st.sampled_from([0, 0.1]))
def test_the_plan_comes_early_and_the_sensed_state_as_late_as_the_error(delay, ahead, noise):
    task, listener = task_with(delay), Listener(2 * ahead)
    trials = [task.sessions[0].trial_at(3, number) for number in range(1, 8)]
    sensing = Sensing(np.zeros((2, 1)), np.array([noise, 0, 0]))
    clock = Clock(task, PassThrough(), listener, sensing=sensing)
    for number, trial in enumerate(trials):
        clock.run_trial(trial)
        if number == 3:
            state, clock = clock.state(), Clock(task, PassThrough(), listener, sensing=sensing)
            clock.restore(state)

    errors, planned, sensed = np.transpose(listener.heard)
    paths = [trial.reference[:, 0, 0] for trial in trials]
    expected = [path[min(n + ahead, len(path) - 1)] for path in paths for n in range(len(path) - 1)]
    np.testing.assert_array_equal(planned, expected)
    late = len(errors[delay + 1 :])
    assert (sensed[: delay + 1] == paths[0][0]).all()
    wanted = np.concatenate([path[1:] for path in paths])[:late]
    np.testing.assert_allclose(wanted - sensed[delay + 1 :], errors[delay + 1 :], atol=1e-12)
    off = sensed[delay + 1 :] - np.sin(np.arange(1, late + 1))
    assert (np.abs(off) > 1e-9).all() if noise else (np.abs(off) < 1e-12).all()


def test_a_signal_that_does_not_exist_is_refused():
    listener = Listener()
    listener.wanted_signals = ("payload",)
    with pytest.raises(InputError, match=r"'payload'\. There are only 'planned' and 'sensed'"):
        Clock(task_with(0), PassThrough(), listener)
