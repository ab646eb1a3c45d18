import numpy as np
import pytest

from experiments import Experiment, VorSession, VorTask, run
from network import ClopathMinimal
from network.rate.clopath_minimal import closed_form


def session_ends(**settings):
    results = run(Experiment(task=VorTask(**settings), model=ClopathMinimal()))
    ends = results.sel(trial=results["session_end"])
    return ends["gain"].values, ends["phase"].values


@pytest.mark.parametrize(
    ("delay_ms", "gains", "phases"),
    [
        (0, [0.43460, 0.09383, 0.60618, 0.82885], [0, 180, 180, 180]),
        (50, [0.44106, 0.13514, 0.62161, 0.84149], [8.947, 135.888, 170.470, 175.134]),
        (100, [0.46079, 0.21953, 0.66772, 0.88000], [17.577, 119.098, 161.799, 170.681]),
        (200, [0.54473, 0.44200, 0.85473, 1.04558], [32.685, 109.439, 148.862, 164.376]),
    ],
)
def test_the_delay_table(delay_ms, gains, phases):
    gain, phase = session_ends(delay_ms=delay_ms)
    np.testing.assert_allclose(gain, gains, atol=1e-5)
    np.testing.assert_allclose(phase, phases, atol=1e-3)
    solved = closed_form(ClopathMinimal(), 1, 0, np.array(50.0), 0.6, delay_ms)
    assert abs(solved) == pytest.approx(gains[0], abs=1e-5)
    assert np.angle(solved, deg=True) == pytest.approx(phases[0], abs=1e-3)


@pytest.mark.parametrize(
    ("frequency_hz", "gain_50", "phase_50", "phase_100"),
    [(0.2, 0.4375, 5.98, 146.73), (0.4, 0.4461, 11.87, 128.30), (1.0, 0.5096, 28.06, 111.25)],
)
def test_the_frequency_table(frequency_hz, gain_50, phase_50, phase_100):
    gain, phase = session_ends(frequency_hz=frequency_hz)
    assert gain[0] == pytest.approx(gain_50, abs=1e-4)
    np.testing.assert_allclose(phase[:2], [phase_50, phase_100], atol=0.01)


def test_learning_diverges_once_the_delay_is_over_a_quarter_cycle():
    assert session_ends(frequency_hz=2)[0][0] < 1 < session_ends(frequency_hz=4)[0][0]


def test_it_agrees_with_the_equations_stepped_every_10_ms():
    omega, dt, delay = 2 * np.pi * 0.6, 0.01, 10
    x, w, slips = 2 * np.pi * np.arange(16) / 16, np.zeros(16), [0.0] * delay
    for t in np.arange(0, 300, dt):
        granule = np.cos(omega * t - x)
        slips.append(np.cos(omega * t) - w @ granule / 16 - 0.3 * np.cos(omega * t + np.pi / 3))
        w += dt / 900 * slips[-1 - delay] * granule
    direct = 1 - w @ np.cos(x) / 16 + 1j * (w @ np.sin(x)) / 16
    session = VorSession(name="a", minutes=5, target_gain=0.3, target_phase_deg=60)
    gain, phase = session_ends(sessions=[session])
    assert gain[0] * np.exp(1j * np.radians(phase[0])) == pytest.approx(direct, abs=1e-4)
