"""Full disks, damaged files, changed settings and rival processes leave the last good state."""

import errno
import resource
import shutil
import signal
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim import CosimError, CosimWarning, InputError
from experiments import Experiment, TrackingTask, resume, run
from experiments.storage import checkpoint
from experiments.storage.output_folder import locked
from network import Rate

pytestmark = pytest.mark.usefixtures("no_figures")

EXPERIMENT = Experiment(task=TrackingTask(), model=Rate(granule_cells=20), trials=6)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def stopped(cosim):
    """A run in `a` with checkpoints from trials 2 and 3, and the errors of the whole run."""

    def stop(done, _):
        if done == 3:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        run(EXPERIMENT, out="a", progress=stop, checkpoint_s=0)
    run(EXPERIMENT, out="whole")
    return Path("whole/mae.csv").read_bytes()


def test_a_failed_write_says_why_and_keeps_the_last_checkpoint(stopped):
    before = contents("a")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))  # the kernel refuses the rest
    try:
        with pytest.raises(
            CosimError, match=r"checkpoint\.npz.*File too large\. Any.*cosim resume a"
        ):
            resume("a", checkpoint_s=0)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents("a") == before
    resume("a")
    assert Path("a/mae.csv").read_bytes() == stopped


@pytest.mark.parametrize("keep", [0, 0.5, 0.999])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(cosim, stopped, keep):
    newest = Path("a/checkpoint.npz")
    newest.write_bytes(newest.read_bytes()[: int(keep * newest.stat().st_size)])
    status, _, errors = cosim("resume", "a")
    assert status == 0
    assert "Warning: a/checkpoint.npz is damaged" in errors
    assert "from trial 2" in errors
    assert Path("a/mae.csv").read_bytes() == stopped
    newest.unlink()
    assert checkpoint.load(Path("a")).trial == 2


def test_with_no_sound_checkpoint_nothing_is_changed(cosim, stopped):
    for path in Path("a").glob("*.npz"):
        path.write_bytes(b"PK" + bytes(99))
    before = contents("a")
    status, _, errors = cosim("resume", "a")
    assert (status, errors.count("is damaged"), errors.count("\n")) == (2, 2, 1)
    assert contents("a") == before


@settings(max_examples=150)
@given(place=st.floats(-1, 1), flip=st.integers(1, 255))
def test_no_changed_byte_is_misread(tmp_path_factory, place, flip):
    folder = tmp_path_factory.mktemp("flipped")
    values = np.arange(40.0)
    checkpoint.save(folder, checkpoint.Checkpoint({"seed": 1}, 7, 0.5, {"part": {"key": values}}))
    raw = bytearray((folder / "checkpoint.npz").read_bytes())
    raw[int(place * (len(raw) - 1))] ^= flip
    (folder / "checkpoint.npz").write_bytes(raw)
    try:
        found = checkpoint.load(folder)
    except InputError:
        return
    assert (found.settings, found.trial, found.wall_s) == ({"seed": 1}, 7, 0.5)
    np.testing.assert_array_equal(found.parts["part"]["key"], values)


def test_a_later_format_is_refused_and_not_taken_for_damage(stopped, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "FORMAT_VERSION", 99)
        checkpoint.save(Path("a"), checkpoint.Checkpoint({}, 0, 0, {}))
    with pytest.raises(InputError, match=r"format_version 99.*Upgrade"):
        resume("a")


def test_resume_refuses_what_would_not_be_the_same_run(cosim, stopped):
    shutil.copytree("a", "edited")
    config = Path("edited/config.toml")
    config.write_text(config.read_text().replace("eta1_per_s = 0.1", "eta1_per_s = 0.2"))
    before = contents("a")
    for words, cause in (
        (["edited"], "began with model.eta1_per_s = 0.1, not 0.2"),
        (["a", "--trials", 2], "has done 3 trials already"),
        (["a", "--trials", 0], "trials = 0 is not valid"),
        (["nowhere"], "no such folder"),
        (["."], "has no config.toml"),
    ):
        status, _, errors = cosim("resume", *words)
        assert (status, cause in errors) == (2, True), errors
    assert contents("a") == before
    assert not Path("nowhere").exists()


def test_damaged_results_are_written_again_from_the_checkpoint(cosim, stopped):
    Path("whole/results.nc").write_bytes(b"rubbish")
    status, _, errors = cosim("report", "whole")
    assert (status, "remove summary.json" in errors) == (2, True)
    Path("whole/summary.json").unlink()
    assert resume("whole").sizes["trial"] == 6
    assert Path("whole/mae.csv").read_bytes() == stopped


def test_a_folder_in_use_keeps_every_other_writer_out(cosim, stopped):
    answers = []

    def rivals(done, _):
        if done == 4:
            before = contents("a")
            for words in (["resume", "a"], ["run", "tracking", "--out", "a"], ["report", "a"]):
                answers.append(cosim(*words))
            assert contents("a") == before

    resume("a", progress=rivals)
    assert [(s, "Another process is using a" in e) for s, _, e in answers] == [(2, True)] * 3
    assert Path("a/mae.csv").read_bytes() == stopped


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)
    with warnings.catch_warnings(record=True, action="always") as seen, locked(tmp_path):
        assert [each.category for each in seen] == [CosimWarning]
