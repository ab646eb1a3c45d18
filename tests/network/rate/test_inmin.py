import numpy as np
import pytest

from cosim import Wiring
from experiments import Experiment, VorTask, run
from experiments.papers.inmin.stages import GAINS, phase_correlation, run_stages, usual_stages
from network import InMin
from network.rate.inmin.controller import Microzones


def active(signal, cells, reach):
    thresholds = np.linspace(-reach, reach, cells)
    return np.where(thresholds > 0, signal > thresholds, signal < thresholds)


@pytest.mark.parametrize("efference_cells", [0, 40])
def test_the_tables_give_what_the_weight_matrix_would(efference_cells):
    """The paper's equations with an explicit W, drawing the same random numbers."""
    steps, delay = 100, 50
    model = InMin(efference_cells=efference_cells, competition_rate=0.05, tolerance=1)
    zones = Microzones(
        model, Wiring(steps, delay, np.ones(1), np.ones(1)), np.random.default_rng(1)
    )
    random = np.random.default_rng(1)
    weights = random.random((1200 + efference_cells, 24)).T
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    stellate, spikes, trials, counts, outputs = np.full(24, 0.5), [], [], [0], []
    errors = np.random.default_rng(2).normal(0, 0.5, 12 * steps)
    for t, error in enumerate(errors):
        if t % steps == 0:
            random.random(4)
            whens = t + (random.random(4) * steps).astype(int)
            spikes += zip(whens, range(4), 0.1 * random.standard_normal(4), strict=True)
        angle = 2 * np.pi * (t % steps / steps)
        copy = outputs[t - delay - 1] if t > delay else 0
        granule = np.concatenate(
            [active(error, 400, 2), active(copy, efference_cells, 2)]
            + [
                active(np.sin(angle + lead), 100, 1)
                for lead in np.radians(67.5 - 22.5 * np.arange(8))
            ]
        )
        counts.append(granule.sum())
        response, used = weights @ granule, stellate.copy()
        for when, cell, change in trials:
            if t == when + 2:
                used[cell] = np.clip(used[cell] + change, 0, 1)
            if t == when + 2 + delay + 1 and counts[-2] - counts[-1] > 1:
                stellate[cell] = np.clip(stellate[cell] + change, 0, 1)
        outputs.append(np.sin(angle) + 2 - 0.025 * used @ response)
        for _, zone, change in (spike for spike in spikes if spike[0] == t):
            winner = response[6 * zone : 6 * zone + 6].argmax()
            ring = 6 * zone + (winner + np.array([-1, 0, 1])) % 6
            weights[ring] += 0.05 * granule
            weights[ring] /= np.linalg.norm(weights[ring], axis=1, keepdims=True)
            trials.append((t, 6 * zone + winner, change))

    stimulus = np.sin(2 * np.pi * (np.arange(len(errors)) % steps / steps))
    pieces = zip(stimulus.reshape(-1, 25), errors.reshape(-1, 25), strict=True)
    ours = stimulus + np.concatenate([zones.advance(*piece) for piece in pieces])
    np.testing.assert_allclose(ours, outputs, atol=1e-9)
    np.testing.assert_allclose(zones.stellate, stellate, atol=1e-12)
    assert (stellate != 0.5).sum() > 3


@pytest.mark.parametrize("seed", range(3))
def test_it_learns_and_adapts_with_the_papers_purkinje_changes(seed):
    stages = usual_stages(seed)
    for name, gain in GAINS.items():
        eye = stages[name].last.states[1:, 1, 0]
        assert np.mean((eye - gain * np.sin(2 * np.pi * np.arange(100) / 100)) ** 2) < 0.01
    assert 0.41 < stages["normal"].stellate.mean() < 0.45
    assert 0.69 < stages["dark"].specificity < 0.75
    assert phase_correlation(stages, "down") > 0.7
    assert phase_correlation(stages, "up") < -0.65


def test_the_rule_as_printed_makes_the_error_grow():
    stages = run_stages(InMin(**InMin.presets["printed"]), seed=0, cap=150, dark=300)
    assert stages["normal"].last.mean_square((0, 1, 0)) > 1


def test_the_usual_protocol_ends_each_stage_when_it_is_learnt():
    results = run(Experiment(task=VorTask(), model=InMin()))
    cycles = [usual_stages(0)[name].cycles for name in ("dark", "normal", "down")]
    assert results["session_end"].values.tolist() == np.cumsum(cycles).tolist()
