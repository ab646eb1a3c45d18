"""The network in the loop, and the faults that are known to lurk in stepping NEST."""

import os
import subprocess
import sys

import numpy as np
import pytest
from pydantic import ValidationError

from cosim import CosimError, Wiring
from experiments.bench.stock import StockNetwork
from network import Spiking

STEPS = 100  # a short trial makes a small network
WIRING = Wiring(STEPS, 50, error_scale=np.ones(2), correction_scale=np.ones(2))
WARM = Spiking(start="warm")
CONTEXT = np.zeros(3)


def wandering_errors(trials):
    return 1.5 * np.sin(np.arange(trials * STEPS)[:, None] * [0.011, 0.023])


def all_weights(circuit):
    return [site.weights() for site in circuit.sites.values()]


def drive(lab, errors, advance):
    """All spikes as a stock recorder saw them, every correction, and the last weights."""
    controller = WARM.build(WIRING, seed=3)
    circuit = controller.circuit
    cells = [cells for name, cells in circuit.populations.items() if name != "readout"]
    recorders = [lab.recorded(population.node_collection) for population in cells]
    corrections = [advance(controller, step, error).copy() for step, error in enumerate(errors)]
    spikes = [(list(r.events["senders"]), list(r.events["times"])) for r in recorders]
    assert all(senders for senders, _ in spikes)
    return spikes, corrections, all_weights(circuit)


def fast(controller, step, error):
    return controller.step(CONTEXT, error)


def test_the_fast_loop_equals_sim_run_spike_for_spike(lab):
    def plain(controller, step, error):
        controller.circuit.kernel.errors[:2] = error
        lab.sim.run(2.0 if step else 1.0)  # PyNN's first run adds one delay
        return controller.circuit.kernel.corrections[:2]

    errors = wandering_errors(4)
    np.testing.assert_equal(drive(lab, errors, fast), drive(lab, errors, plain))


def test_a_run_in_steps_equals_the_whole(lab):
    def whole(controller, step, error):
        controller.circuit.kernel.errors[:2] = error
        lab.sim.run(2.0 * 5 * STEPS - 1)
        return error

    stepped, at_once = drive(lab, [np.ones(2)] * 5 * STEPS, fast), drive(lab, [np.ones(2)], whole)
    np.testing.assert_equal(stepped[::2], at_once[::2])


def test_a_resolution_that_does_not_fit_the_delay_is_refused():
    with pytest.raises(ValidationError, match=r"delay \(1 ms\).*resolution_ms \(0.3 ms\)"):
        Spiking(resolution_ms=0.3)


def test_looking_at_the_network_does_not_change_the_run(lab):
    def watched(controller, step, error):
        if step % 37 == 0:
            all_weights(controller.circuit)
        return fast(controller, step, error)

    errors = wandering_errors(4)
    np.testing.assert_equal(drive(lab, errors, fast), drive(lab, errors, watched))


def test_no_status_call_is_made_between_steps(lab):
    controller = WARM.build(WIRING, seed=0)
    controller.step(CONTEXT, np.ones(2))
    calls = []

    def note(frame, event, _):
        if event == "call" and f"{os.sep}nest{os.sep}" in frame.f_code.co_filename:
            calls.append(frame.f_code.co_name)

    sys.setprofile(note)
    for _ in range(5):
        controller.step(CONTEXT, np.ones(2))
    stepping = calls.copy()
    assert lab.nest.biological_time == 12
    sys.setprofile(None)
    assert (stepping, bool(calls)) == ([], True)  # the question about the time was such a call


def test_the_spikes_shown_are_those_of_a_stock_recorder_and_old_ones_are_dropped(lab):
    controller = WARM.build(WIRING, seed=0)
    circuit, kernel = controller.circuit, controller.circuit.kernel
    pynn_recorders = lab.nest.GetNodes({"model": "spike_recorder"})
    recorder = lab.recorded(circuit.populations["purkinje"].node_collection)
    kernel.run(60_000)
    times = np.array(recorder.events["times"])
    last = times[times > 59_800] - 59_800
    np.testing.assert_allclose(
        np.sort(controller.snapshot()["purkinje_spike_time"][1]), np.sort(last) / 1000
    )
    assert lab.histories.spikes(kernel, circuit.populations["purkinje"], 60_000)[1].min() > 40_000
    assert not any(pynn_recorders.n_events)
    assert len(lab.nest.spike_buffer_resize_log["times"]) < 20


def test_the_true_latencies(lab):
    """An error reaches the olive in its own step, and a nucleus spike the output 1 ms later."""
    eager = {"min_hazard_hz": 1000, "max_hazard_hz": 1000}
    controller = Spiking(start="warm", olive=eager).build(WIRING, seed=0)
    olive, nucleus = (
        lab.recorded(cells.node_collection)
        for cells in (
            controller.circuit.populations["olive"],
            controller.circuit.populations["nucleus"][:1],
        )
    )
    controller.circuit.sites["mf_dcn"].set_weights([[3], [0], [0], [0]])
    outputs = [controller.step(CONTEXT, np.full(2, step == 10))[0] for step in range(20)]
    assert 20 < min(olive.events["times"]) <= max(olive.events["times"]) <= 22
    # The first fibres fire at 1 ms and arrive at 2 ms; the cell answers in the next 0.25 ms.
    assert nucleus.events["times"][0] == 2.25
    assert outputs[0] == 0 < outputs[1]


def test_the_most_depressed_fibres_fired_100_ms_before_the_climbing_fibre(lab):
    once = {"min_hazard_hz": 1000, "max_hazard_hz": 1000}
    controller = Spiking(start="warm", olive=once, pf_pc={"scatter": 0}).build(WIRING, seed=0)
    for step in range(STEPS):
        controller.step(CONTEXT, np.array([step == 70, 0]))
    shown = controller.snapshot()
    (climbing_s,) = shown["olive_spike_time"].values
    fibre_s = (shown["pf_pc_weight"].values[0].argmin() // 4 + 0.5) * 0.002
    assert climbing_s - fibre_s == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize(
    ("error", "taught"), [([1, 0], 0), ([-1, 0], 1), ([0, 1], 2), ([0, -1], 3)]
)
def test_an_error_teaches_its_own_microcomplex_alone(lab, error, taught):
    controller = Spiking(start="warm", pf_pc={"ltp_ns": 0}).build(WIRING, seed=0)
    before = all_weights(controller.circuit)[0]
    corrections = [controller.step(CONTEXT, np.array(error)).copy() for _ in range(15 * STEPS)]
    changed = (all_weights(controller.circuit)[0] != before).any(axis=1)
    np.testing.assert_array_equal(changed, np.arange(40) // 10 == taught)
    pushed = np.mean(corrections[-3 * STEPS :], axis=0)
    assert pushed @ error > max(0.15, np.abs(pushed).min())


def test_weights_are_restored_in_the_order_in_which_pynn_sees_them(lab):
    circuit = WARM.build(WIRING, seed=0).circuit
    random = np.random.default_rng(0)
    for running in (False, True):  # NEST sorts its connections at the first run
        if running:
            lab.sim.run(10)
        for name in ("mf_dcn", "pc_dcn"):
            site, projection = circuit.sites[name], circuit.projections[name]
            wanted = random.random(projection.shape[::-1]) + 0 * site.weights()
            site.set_weights(wanted)
            np.testing.assert_array_equal(site.weights(), wanted)
            np.testing.assert_allclose(projection.get("weight", format="array").T * 1000, wanted)


def test_the_network_has_the_papers_size(lab):
    circuit = Spiking().build(Wiring(500, 50, np.ones(3), np.ones(3)), seed=0).circuit
    cells = [cells for name, cells in circuit.populations.items() if name != "readout"]
    assert [population.size for population in cells] == [2000, 100, 6, 60, 6]
    pf_pc, mf_dcn, pc_dcn = all_weights(circuit)
    assert [np.isfinite(w).sum() for w in (pf_pc, mf_dcn, pc_dcn)] == [120_000, 600, 60]
    assert pf_pc.mean() == pytest.approx(5, abs=0.01)
    assert np.nanmax(mf_dcn) == np.nanmax(pc_dcn) == 0


def test_a_second_network_closes_the_first_with_a_clear_error(lab):
    first = WARM.build(WIRING, seed=0)
    first.step(CONTEXT, np.ones(2))
    second = WARM.build(WIRING, seed=0)
    for use in (lambda: first.step(CONTEXT, np.ones(2)), first.sample):
        with pytest.raises(CosimError, match="one network in a process"):
            use()
    first.close()
    assert np.isfinite(second.step(CONTEXT, np.ones(2))).all()


def test_a_reset_of_nest_behind_our_back_is_survived(lab):
    first = WARM.build(WIRING, seed=0)
    first.step(CONTEXT, np.ones(2))
    lab.nest.ResetKernel()
    with pytest.raises(CosimError, match="closed"):
        first.sample()
    assert np.isfinite(WARM.build(WIRING, seed=0).step(CONTEXT, np.ones(2))).all()


def test_the_benchmarks_stock_network_fires_like_ours(lab):
    controller = Spiking(start="warm", pf_pc={"plastic": False}).build(
        Wiring(500, 50, *np.ones((2, 1))), 0
    )
    controller.circuit.kernel.run(1000)
    ours = controller.sample()["purkinje_rate"].values.mean()
    controller.close()
    stock = StockNetwork(trials=1)
    stock.run_trial()
    assert lab.nest.GetDefaults("stdp_synapse")["num_connections"] == 120_000
    assert stock.close() == pytest.approx(ours, rel=0.05)


def test_a_multimeter_that_is_in_use_does_not_count_as_idle(lab):
    controller = WARM.build(WIRING, seed=0)
    meter = lab.nest.Create("multimeter", {"record_from": ["V_m"], "interval": 1.0})
    lab.nest.Connect(meter, lab.nest.Create("iaf_psc_alpha", {"I_e": 250.0}))
    for _ in range(10):
        controller.step(CONTEXT, np.ones(2))
    controller.close()
    times = np.arange(1, 20)
    np.testing.assert_allclose(meter.events["V_m"], -70 + 10 * (1 - np.exp(-times / 10)))


def test_the_idle_cells_are_back_once_the_network_is_closed(lab):
    controller = WARM.build(WIRING, seed=0)
    controller.step(CONTEXT, np.ones(2))
    controller.close()
    assert list(controller.circuit.populations["granule"].node_collection[-1].spike_times) == [199]


SPAWN = """
import multiprocessing
from experiments import Experiment, TrackingTask, run
from experiments.bench.stock import StockNetwork
from network import Spiking

def mae(_):
    return run(Experiment(task=TrackingTask(), model=Spiking(start="warm"), trials=3))["mae"].values

if __name__ == "__main__":
    here = mae(0)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert (pool.apply(mae, [0]) == here).all()
"""


def test_a_spawned_worker_gives_the_same_run_in_silence_and_leaves_no_folder(lab, tmp_path):
    (tmp_path / "script.py").write_text(SPAWN)
    (tmp_path / "tmp").mkdir()
    path = f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path / "tmp"), "PATH": path},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert {p.name for p in tmp_path.rglob("*")} == {"script.py", "tmp"}
    assert not os.path.exists(os.path.join(os.path.dirname(lab.sim.__file__), "_build"))


def test_ten_times_the_granule_cells_share_the_same_drive_and_learning(lab):
    def trained(fibres):
        model = Spiking(start="warm", granule_per_step=fibres, pf_pc={"scatter": 0})
        controller = model.build(WIRING, seed=0)
        for error in wandering_errors(3):
            controller.step(CONTEXT, error)
        return controller.circuit.populations["granule"].size, controller.sample()

    (few, usual), (many, dense) = trained(4), trained(40)
    assert (few, many) == (400, 4000)
    np.testing.assert_allclose(10 * dense["pf_pc_profile"].values, usual["pf_pc_profile"].values)
    np.testing.assert_array_equal(dense["purkinje_rate"].values, usual["purkinje_rate"].values)
