"""Payload changes, probe trials, and sites that are frozen or reset."""

from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from cosim import InputError
from experiments import (
    ArmSession,
    ArmTask,
    Experiment,
    SessionSettings,
    TrackingTask,
    VorSession,
    VorTask,
    load_experiment,
    run,
)
from network import Clopath, ClopathMinimal, InMin, Masuda, Model, NoCerebellum, Rate, Spiking

# Where each site's weights show in the results.
SITES = [
    (Spiking(start="warm"), {site: f"{site}_weight" for site in Spiking.sites}),
    (Rate(), {"w": "w", "v": "v"}),
    (Masuda(), {"w": "w", "v": "v"}),
    (ClopathMinimal(), {"w": "granule_weight"}),
    (Clopath(), {"w_pg": "w_pg", "w_vm": "w_vm"}),
    (InMin(dark_spikes=300, climbing_rate_hz=50), {"stellate": "stellate_weight"}),
]


def weights_after(model, shown, *plans):
    sessions = [VorSession(name=str(n), trials=3, **plan) for n, plan in enumerate(plans)]
    task = VorTask(frequency_hz=5, delay_ms=20, target_gain=0, sessions=sessions)
    last = run(Experiment(task=task, model=model)).isel(sample=-1)
    return {site: np.nan_to_num(last[name].values) for site, name in shown.items()}


@pytest.mark.parametrize(("model", "shown"), SITES, ids=[model.name for model, _ in SITES])
def test_sites_freeze_thaw_and_reset_one_by_one(model, shown):
    probe = {"learning": False}

    def moved(before, *plans):
        after = weights_after(model, shown, *plans)
        return {site for site in shown if np.abs(after[site] - before[site]).max() > 1e-13}

    first, trained = weights_after(model, shown, probe), weights_after(model, shown, {})
    assert moved(trained, {}, probe) == set()
    assert moved(trained, {}, probe, {}) == set(shown)
    for site in shown:
        assert not np.array_equal(first[site], trained[site])
        assert moved(trained, {}, {"frozen": [site]}) == set(shown) - {site}
        after = weights_after(model, shown, {}, probe | {"reset": [site]})
        np.testing.assert_allclose(after[site], first[site], atol=1e-13)
        assert all(np.allclose(after[other], trained[other]) for other in set(shown) - {site})


def test_inmins_parallel_fibre_weights_freeze_and_reset():
    def responses(*plans):
        dark = [VorSession(name=str(n), trials=2, light=False, **p) for n, p in enumerate(plans)]
        return run(Experiment(task=VorTask(sessions=dark), model=InMin()))[
            "purkinje_response"
        ].values

    free, held = {"frozen": ["stellate"]}, {"learning": False}
    assert not np.allclose(responses(held), responses(free))
    np.testing.assert_array_equal(responses(free, held), responses(free))
    np.testing.assert_array_equal(responses(free, held | {"reset": ["parallel"]}), responses(held))


def test_pausing_nest_to_change_a_rule_loses_no_spike():
    # Freezing a site that is switched off changes nothing, but NEST is paused for it.
    model = Spiking(start="warm", pc_dcn={"plastic": False})
    sessions = [
        SessionSettings(name=str(n), trials=1, frozen=["pc_dcn"] * (n % 2)) for n in range(4)
    ]
    split, whole = (
        run(Experiment(task=task, model=model, trials=4))
        for task in (TrackingTask(sessions=sessions), TrackingTask())
    )
    for name in ("correction", "pf_pc_weight", "mf_dcn_weight", "purkinje_spike_time"):
        np.testing.assert_array_equal(split[name], whole[name])


def test_dropping_a_learnt_payload_leaves_an_after_effect_the_other_way():
    sessions = [
        ArmSession(name="load", trials=40),
        ArmSession(name="probe", trials=2, payload_kg=0, learning=False),
        ArmSession(name="light", trials=1, payload_kg=2, learning=False),
    ]
    results = run(Experiment(task=ArmTask(sessions=sessions), model=Rate())).sel(joint="joint_2")
    light = run(Experiment(task=ArmTask(payload_kg=2), model=NoCerebellum(), trials=1))
    baseline, mae = results["baseline_mae"].values, results["mae"].values
    assert baseline[39] == pytest.approx(0.339, rel=0.01)
    assert baseline[40] < 1e-4
    assert baseline[42] == light["mae"].sel(joint="joint_2")
    assert mae[39] < 0.03 < 0.3 < mae[40] == mae[41]
    last = results.isel(sample=-1, time=-1)
    assert last["baseline_position"] < last["reference_position"] < last["position"]


def test_the_example_protocol_is_valid():
    experiment = load_experiment(Path(__file__).parents[3] / "examples/unload_reload.toml")
    assert experiment.trials == 910


class Siteless(Model):
    name: str = "siteless"

    def build(self, wiring, seed):
        return NoCerebellum().build(wiring, seed)


class Boastful(Siteless):
    sites = ("w",)


class Careless(TrackingTask):
    def build(self):
        return TrackingTask().build()


def test_an_outside_model_or_task_cannot_ignore_sessions_in_silence(tmp_path):
    sessions = [SessionSettings(name="probe", trials=1, learning=False)]
    with pytest.raises(ValidationError, match="names no sites to freeze"):
        Experiment(task=TrackingTask(sessions=sessions), model=Siteless())
    with pytest.raises(InputError, match="needs the methods"):
        run(Experiment(task=TrackingTask(sessions=sessions), model=Boastful()))
    with pytest.raises(InputError, match="does not build the sessions"):
        run(Experiment(task=Careless(sessions=sessions), model=Rate()), out=tmp_path)
    assert not list(tmp_path.iterdir())
