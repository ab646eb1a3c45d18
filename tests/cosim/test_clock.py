import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import LIGHT, Clock, DivergenceError, InputError, Joint
from cosim.timing import steps_per_period
from experiments import Repetition
from plant.pass_through import PassThrough


class Spy:
    """Gives prepared corrections, and notes the errors that it is told."""

    def __init__(self, corrections):
        self.corrections, self.errors = iter(corrections), []

    def step(self, context, error):
        self.errors.append(error[0])
        return np.array([next(self.corrections)])


def ramp(steps, delay, mix=(1.0, 0.0, 0.0), feedforward=0.0):
    position = np.arange(steps + 1.0)[:, None]
    return Repetition(
        position,
        0 * position,
        np.full((steps, 1), feedforward),
        delay_steps=delay,
        error_scale=1,
        correction_scale=1,
        error_mix=mix,
    )


@given(steps=st.integers(1, 30), delay=st.integers(0, 70))
def test_each_error_arrives_one_delay_late_even_across_trials(steps, delay):
    task, corrections = ramp(steps, delay, feedforward=0.25), np.sin(np.arange(6 * steps))
    spy = Spy(corrections)
    clock = Clock(task, PassThrough(), spy)
    for _ in range(6):
        clock.run_trial(task.sessions[0].trial)
    at_step_ends = np.tile(np.arange(1, steps + 1), 6) - 0.25 - corrections
    expected = np.concatenate((np.zeros(delay + 1), at_step_ends))[: 6 * steps]
    np.testing.assert_allclose(spy.errors, expected, atol=1e-12)


def test_the_error_mixes_position_velocity_and_acceleration():
    task, spy = ramp(2, 0, mix=(1, 0.1, 0.001)), Spy([0.004, 0])
    Clock(task, PassThrough(), spy).run_trial(task.sessions[0].trial)
    assert spy.errors[1] == pytest.approx((1 - 0.004) + 0.1 * -2 + 0.001 * -1000)


def test_no_error_is_seen_in_darkness_but_it_is_still_recorded():
    task, spy = ramp(10, 0), Spy(np.zeros(10))
    context = task.sessions[0].trial.context.copy()
    context[:, LIGHT] = 0
    record = Clock(task, PassThrough(), spy).run_trial(
        replace(task.sessions[0].trial, context=context)
    )
    assert spy.errors == [0] * 10
    assert record.mae[0, 0] == 5.5


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e12])
def test_divergence_names_trial_time_and_joint_before_the_controller_sees_it(bad):
    task, spy = ramp(10, 2), Spy([0] * 13 + [bad] * 20)
    clock, trial = Clock(task, PassThrough(), spy), task.sessions[0].trial
    clock.run_trial(trial)
    with pytest.raises(DivergenceError, match=r"trial 2 at 0\.008 s.*output") as caught:
        clock.run_trial(trial)
    assert np.abs(spy.errors).max() <= 10
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_plant_with_other_joints_than_the_task_is_refused():
    plant = PassThrough()
    plant.joints = (Joint("a"), Joint("b"))
    with pytest.raises(InputError, match="1 joints but the plant has 2"):
        Clock(ramp(3, 0), plant, Spy([]))


def test_a_period_that_is_no_whole_number_of_inner_steps_is_refused_naming_both():
    assert steps_per_period("step_ms", 0.1) == 20
    for step_ms in (0.3, 4):
        with pytest.raises(InputError, match=rf"period \(2 ms\).*step_ms \({step_ms} ms\)"):
            steps_per_period("step_ms", step_ms)
