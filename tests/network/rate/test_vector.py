"""The rate model on trials that differ in length."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim import PERIOD_S, PHASE, Wiring
from network import Rate

MODEL = Rate(mossy_fibres=5, granule_cells=8, eta3_per_s=0, eta4_per_s=0)
STEPS = 20


def build(delay, cycles=1):
    return MODEL.build(Wiring(STEPS, delay, np.ones(1), np.ones(1), cycles), seed=1)


def phases_of(lengths):
    return np.concatenate([np.arange(length) / length for length in lengths])


def play(controller, phases, errors):
    contexts = np.zeros((len(phases), 3))
    contexts[:, PHASE] = phases
    steps = zip(contexts, errors[:, None], strict=True)
    return np.array([controller.step(context, error) for context, error in steps])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.integers(8, 70), min_size=2, max_size=4), st.integers(0, 12))
def test_each_error_meets_the_granule_cells_of_the_step_that_it_answers(lengths, delay):
    phases, controller = phases_of(lengths), build(delay)
    errors = np.random.default_rng(0).normal(size=len(phases))
    errors[: delay + 1] = 0  # nothing has come through the delay yet
    play(controller, phases, errors)

    table = np.arange(STEPS) / STEPS
    nearest = table[np.round(phases * STEPS).astype(int).clip(max=STEPS - 1)]
    bumps = np.exp(-((4 * nearest[:, None] - np.arange(5)) ** 2) / 2)
    granule = np.sqrt(5) * bumps / bumps.sum(axis=1, keepdims=True) @ controller.state()["w/mixing"]
    expected = -MODEL.eta1_per_s * PERIOD_S * errors[delay + 1 :] @ granule[: -delay - 1]
    assert controller.state()["w"][0] == pytest.approx(expected, abs=1e-15)


def test_it_resumes_exactly_after_a_trial_of_another_length():
    errors, first, second = np.random.default_rng(0).normal(size=33), build(6), build(6)
    play(first, phases_of([33]), errors)
    second.restore(first.state())
    after = [play(each, phases_of([12]), errors[:12]) for each in (first, second)]
    np.testing.assert_array_equal(*after)


@pytest.mark.parametrize(("delay", "cycles"), [(6, 1), (6, 3), (30, 1)])
def test_a_checkpoint_without_the_recent_rows_resumes_equal_trials_exactly(delay, cycles):
    phases = np.arange(2 * STEPS) * cycles % STEPS / STEPS
    errors = np.random.default_rng(0).normal(size=len(phases))
    first, second = build(delay, cycles), build(delay, cycles)
    play(first, phases, errors)
    second.restore({key: first.state()[key] for key in ("w", "w/mixing", "v")})
    np.testing.assert_array_equal(play(first, phases, errors), play(second, phases, errors))
