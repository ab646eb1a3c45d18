import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from experiments import Experiment, VorSession, VorTask, run
from network import Masuda
from network.rate.masuda import equilibrium, flow

# For each day at a target gain of 2: gain after training and after the night, w after training,
# and v after the night. From the closed form.
UP = np.array([
    [1.831853, 1.234557, 0.229894, 2.032802],
    [1.870414, 1.402175, 0.639190, 2.200826],
    [1.898229, 1.523108, 0.934508, 2.322052],
    [1.918297, 1.610359, 1.147575, 2.409514],
    [1.932775, 1.673309, 1.301298, 2.472616],
    [1.943221, 1.718726, 1.412206, 2.518143],
    [1.950758, 1.751494, 1.492224, 2.550990],
    [1.956196, 1.775135, 1.549955, 2.574688],
])  # fmt: skip
DOWN = np.array([
    [0.584074, 0.882721, 2.885053, 1.683599],
    [0.564793, 0.798912, 2.680405, 1.599587],
    [0.550886, 0.738446, 2.532746, 1.538974],
    [0.540852, 0.694820, 2.426213, 1.495243],
    [0.533612, 0.663345, 2.349351, 1.463692],
    [0.528389, 0.640637, 2.293897, 1.440928],
    [0.524621, 0.624253, 2.253888, 1.424505],
    [0.521902, 0.612433, 2.225022, 1.412656],
])  # fmt: skip


def daily_gains(target, **settings):
    results = run(Experiment(task=VorTask(target_gain=target), model=Masuda(**settings)))
    return results["gain"].sel(trial=results["session_end"]).values.reshape(8, 2)


@pytest.mark.parametrize(("target", "table"), [(2, UP), (0.5, DOWN)])
def test_the_savings_protocol_matches_the_closed_form(target, table):
    np.testing.assert_allclose(daily_gains(target), table[:, :2], atol=1e-6)
    results = run(Experiment(task=VorTask(target_gain=target), model=Masuda()))
    ends = results.sel(sample=results["session_end"])
    np.testing.assert_allclose(ends["w"][::2], table[:, 2], atol=1e-6)
    np.testing.assert_allclose(ends["v"][1::2], table[:, 3], atol=1e-6)


@pytest.mark.parametrize(
    ("target", "settings", "first_and_last"),
    [
        (2, {"plastic_v": False}, [[1.786040, 1.001948], [1.786047, 1.001948]]),
        (0.5, {"plastic_v": False}, [[0.606980, 0.999026], [0.606977, 0.999026]]),
        (2, {"rule": "supervised"}, [[1.805702, 1.065406], [1.867404, 1.351300]]),
        (0.5, {"rule": "supervised"}, [[0.597149, 0.967297], [0.566298, 0.824350]]),
        (2, {"plastic_w": False}, [[1, 1], [1, 1]]),
    ],
)
def test_the_variants_match_the_closed_form(target, settings, first_and_last):
    np.testing.assert_allclose(daily_gains(target, **settings)[[0, -1]], first_and_last, atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "target", "expected"),
    [
        ({}, 2, (1.904827, 2.751734)),
        ({}, 0.5, (2.047587, 1.324133)),
        ({"rule": "supervised"}, 2, (1.686099, 2.640807)),
        ({"plastic_v": False}, 2, (0.028169, 1.8)),
    ],
)
def test_equilibria(settings, target, expected):
    np.testing.assert_allclose(equilibrium(Masuda(**settings), target), expected, atol=1e-6)


def test_eigenvalues():
    def rates(model):
        return np.sort(np.linalg.eigvals(flow(model, 2)[0]))

    np.testing.assert_allclose(rates(Masuda()), [-1.379342, -0.042658], atol=1e-6)
    assert rates(Masuda(rule="hebbian"))[1] == pytest.approx(0.0088, abs=1e-4)


@given(
    rule=st.sampled_from(["purkinje", "supervised", "hebbian"]),
    target=st.floats(0.2, 3),
    a=st.floats(0.1, 1),
    u=st.floats(0.5, 1.5),
    minutes=st.sampled_from([1, 20, 120]),
)
def test_any_rule_follows_its_differential_equations(rule, target, a, u, minutes):
    def change(_, weights, light):
        w, v = weights
        z = (v - a * w) * u
        e = light * (target * u - z)
        drive = {"purkinje": a * u * u * (2 - w), "supervised": e * u, "hebbian": (z - u) * u}[rule]
        return [-7 * e * a * u - 0.3 * (w - 2), 0.05 * drive - 0.002 * (v - 1 - 2 * a)]

    weights = [2, 1 + 2 * a]
    for light in (1, 0):
        weights = solve_ivp(change, (0, 2), weights, args=(light,), rtol=1e-10, atol=1e-12).y[:, -1]
    sessions = [VorSession(name=str(light), minutes=120, light=light) for light in (True, False)]
    task = VorTask(target_gain=target, minutes_per_trial=minutes, sessions=sessions)
    results = run(Experiment(task=task, model=Masuda(rule=rule, granule_gain=a, mossy_input=u)))
    np.testing.assert_allclose([results["w"][-1], results["v"][-1]], weights, atol=1e-7)
