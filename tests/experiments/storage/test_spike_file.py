import warnings

import neo
import numpy as np
import pytest
import xarray

from experiments import Experiment, VorTask, run
from network import Spiking

pytestmark = pytest.mark.usefixtures("no_figures")


def test_elephant_reads_the_chosen_trials_even_from_before_a_resume(cosim):
    with warnings.catch_warnings(action="ignore"):
        from elephant.statistics import mean_firing_rate
    words = ("run", "vor", "--frequency", 5, "--start", "warm", "--trials", 3)
    assert cosim(*words, "--spikes", "1,3-3", "--out", "a")[0] == 0
    assert cosim("resume", "a", "--trials", 4)[0] == 0
    with neo.NixIO("a/spikes.nix", mode="ro") as file:
        block = file.read_block()
    assert [segment.annotations["trial"] for segment in block.segments] == [1, 3]

    stored = xarray.load_dataset("a/results.nc")
    for segment in block.segments:
        assert len(segment.spiketrains) == 2 + 20 + 2
        for population in ("purkinje", "nucleus"):
            trains = segment.filter(population=population, objects="SpikeTrain")
            rates = [
                mean_firing_rate(t).rescale("Hz") for t in trains if t.annotations["microcomplex"]
            ]
            expected = stored[f"{population}_rate"].sel(sample=segment.annotations["trial"])[1]
            assert np.mean(rates) == pytest.approx(expected.item()) != 0

    ending = run(Experiment(task=VorTask(frequency_hz=5), model=Spiking(start="warm"), trials=3))
    (train,) = block.segments[1].filter(name="purkinje 13", objects="SpikeTrain")
    expected = ending["purkinje_spike_time"][ending["purkinje_spike_cell"] == 13]
    np.testing.assert_allclose(train.rescale("s").magnitude, expected)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--spikes", "11"], "trial 11, but the run has trials 1 to 10"),
        (["--spikes", "0"], "trial 0"),
        (["--spikes", "5-2"], "not a list of trials"),
        (["--spikes", "last"], "not a list of trials"),
        (["--spikes", "1-99999999999"], "over 200 trials"),
        (["--spikes", "1", "--model", "rate"], "no spikes to record"),
    ],
)
def test_trials_that_cannot_be_recorded_are_refused(cosim, words, cause):
    status, _, errors = cosim("run", "tracking", "--trials", 10, *words, "--out", "a")
    assert (status, cause in errors) == (2, True), errors
