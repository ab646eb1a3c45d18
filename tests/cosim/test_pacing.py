"""Pacing, against a clock that the test itself moves."""

import itertools
import json
import threading
from pathlib import Path

import numpy as np
import pytest

from cosim import PERIOD_S, Clock
from cosim.pacing import Pacer
from experiments import Repetition
from experiments.cli.terminal import trial_progress
from network import NoCerebellum, Spiking
from network.spiking.nest.histories import history
from plant.eye import Eye


class Device(Eye):
    """Takes 0.3 ms to answer, and 5 ms in each trial's tenth step."""

    def __init__(self):
        super().__init__()
        self.time_s, self.commanded_at = 0.0, []

    def now(self):
        self.time_s += 1e-6
        return self.time_s

    def step(self, command):
        self.commanded_at.append(self.time_s)
        self.time_s += 5e-3 if len(self.commanded_at) % 50 == 10 else 3e-4
        return super().step(command)


def test_steps_keep_the_period_and_an_overrun_is_counted_once_and_not_made_up():
    still, device = np.zeros((51, 1)), Device()
    task = Repetition(still, still, still[1:], delay_steps=5, error_scale=1, correction_scale=1)
    pacer = Pacer(device.now)
    clock = Clock(task, device, NoCerebellum().build(task.wiring, 0), pacer=pacer)
    for _ in range(2):
        clock.run_trial(task.sessions[0].trial)
        device.time_s += 1  # a checkpoint, say

    gaps = np.diff(np.reshape(device.commanded_at, (2, 50)))
    np.testing.assert_allclose(gaps, [np.where(np.arange(49) == 9, 5e-3, PERIOD_S)] * 2, atol=5e-6)
    expected = {"steps": 100, "median_ms": 0.3, "p99_ms": 5, "max_ms": 5, "overruns": 2}
    assert pacer.latency() == pytest.approx(expected, abs=0.005)


def test_the_visit_to_all_synapses_falls_between_paced_trials_and_changes_nothing():
    """The logs forget only after that visit, so their oldest needed spike shows when it came."""

    def drive(pacer):
        wave, oldest = np.sin(np.arange(451.0) / 20)[:, None], []
        task = Repetition(wave, wave, wave[1:], delay_steps=5, error_scale=1, correction_scale=1)
        controller = Spiking(start="warm", granule_per_step=1).build(task.wiring, 0)
        circuit = controller.circuit

        class Watched(Eye):
            def step(self, command):
                oldest.append(
                    history(circuit.kernel, circuit.populations["olive"])[1].min(initial=10**9)
                )
                return super().step(command)

        clock = Clock(task, Watched(), controller, shortcuts=False, pacer=pacer)
        for _ in range(20):
            clock.run_trial(task.sessions[0].trial)
        weights = circuit.sites["pf_pc"].weights()
        controller.close()
        return np.flatnonzero(np.diff(oldest) > 0) + 1, weights

    (free,), free_weights = drive(None)
    (paced,), paced_weights = drive(Pacer(itertools.count().__next__))
    assert (free // 450, paced) == (17, 17 * 450)
    assert free % 450 > 300
    np.testing.assert_array_equal(paced_weights, free_weights)


def test_the_bar_is_drawn_without_a_thread_that_could_hold_up_a_step(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    before = set(threading.enumerate())
    with trial_progress(30) as progress:
        progress(2, 0.1234)
        assert set(threading.enumerate()) <= before
        drawn = capsys.readouterr().err
    assert "━" in drawn
    assert "MAE 0.1234" in drawn


@pytest.mark.usefixtures("no_figures")
def test_a_paced_run_has_the_same_errors_and_reports_its_latency(cosim):
    words = ("run", "arm", "--start", "warm", "--period", 0.1, "--trials", 3, "--out")
    assert "latency" not in cosim(*words, "free")[1]
    assert "overruns in 150 steps" in cosim(*words, "paced", "--realtime")[1]
    assert Path("paced/mae.csv").read_bytes() == Path("free/mae.csv").read_bytes()
    latency = json.loads(Path("paced/summary.json").read_text())["latency"]
    assert 0 < latency["median_ms"] <= latency["p99_ms"]
