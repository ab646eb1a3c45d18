"""The compiled loop, against the one in Python."""

import functools
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from cosim.clock import Clock
from cosim.errors import IntegrationError
from experiments import ArmTask
from network import Microcircuit, Spiking
from network.spiking.controller import SpikingController
from plant import Arm

SHORT = {"period_s": 0.2}


def records(task, model, shortcuts=True, change=lambda trial: trial):
    scene = task.build()
    with closing(model.build(scene.task.wiring, 1)) as controller:
        clock = Clock(scene.task, scene.plant, controller, shortcuts=shortcuts)
        return [clock.run_trial(change(scene.task.sessions[0].trial)) for _ in range(3)]


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ({}, Spiking(start="warm")),
        ({"output": "acceleration", "payload_kg": 0.1}, Microcircuit()),  # its gain moves
        ({"joints": (1, 2, 4, 6), "stiffness_hz": 2, "delay_ms": 0}, Microcircuit()),
        ({"engine": "mujoco", "stiffness_hz": 2, "curl_ns_m": 5}, Microcircuit()),
        ({"arm": "muscles", "period_s": 1, "output": "acceleration"}, Microcircuit()),
    ],
)
def test_it_gives_the_same_bytes(keys, model, monkeypatch):
    task = ArmTask(**SHORT | keys)
    stepped = records(task, model, shortcuts=False)
    monkeypatch.delattr("cosim.clock.exchange")
    for quick, slow in zip(records(task, model), stepped, strict=True):
        np.testing.assert_array_equal(quick.states, slow.states)
        np.testing.assert_array_equal(quick.corrections, slow.corrections)
    assert np.ptp(stepped[-1].corrections) > 0


@pytest.mark.parametrize("owner", [Arm, SpikingController])
def test_a_patched_step_is_called(owner, monkeypatch):
    calls, original = [], owner.step

    @functools.wraps(original)
    def step(*arguments):
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, "step", step)
    records(ArmTask(**SHORT), Spiking())
    assert len(calls) == 300


@pytest.mark.parametrize("engine", ["toolbox", "mujoco"])
def test_a_failure_names_the_same_step(engine):
    def kicked(trial):
        feedforward = trial.feedforward.copy()
        feedforward[70] = 1e30
        return replace(trial, feedforward=feedforward)

    task = ArmTask(**SHORT, engine=engine)
    with pytest.raises(IntegrationError, match=r"at 0\.14\d s") as stepped:
        records(task, Spiking(), False, kicked)
    with pytest.raises(IntegrationError) as quick:
        records(task, Spiking(), True, kicked)
    assert str(quick.value) == str(stepped.value)
