"""File systems without locks or with stale handles, launchers' variables, and odd names."""

import errno
import fcntl
import os
import socket
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from cosim import CosimError, CosimWarning, InputError
from experiments import Experiment, TrackingTask, resume, run
from experiments.storage.locks import OWNER
from experiments.storage.output_folder import locked, write_whole
from experiments.storage.run_folder import read_results
from network import Rate, Spiking

pytestmark = pytest.mark.usefixtures("no_figures")

SHORT = Experiment(task=TrackingTask(), model=Rate(), trials=2)
ON_A_CLUSTER = """
import os
from pathlib import Path
import experiments.reports.one_run
from experiments import Experiment, TrackingTask, resume, run, sweep
from network import Spiking

experiments.reports.one_run.drawings = lambda *_: []
experiment = Experiment(task=TrackingTask(), model=Spiking(), trials=1)
run(Experiment(**dict(experiment) | {"spike_trials": [1]}), out="a")
assert resume("a").sizes["trial"] == 1
assert sweep(experiment, {"seed": [0]}, out="s", jobs=1)["status"].item() == "finished"
assert (os.environ["PMIX_RANK"], os.environ["OMPI_COMM_WORLD_SIZE"]) == ("0", "2")
"""


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_spiking_run_and_a_sweep_finish_under_mpirun_where_nothing_can_be_locked(tmp_path):
    """The library takes the place of flock for HDF5 too."""
    source = "#include <errno.h>\nint flock(int file, int how) { errno = 524; return -1; }"
    build = ["cc", "-shared", "-fPIC", "-x", "c", "-o", tmp_path / "unlockable.so", "-"]
    subprocess.run(build, input=source, text=True, check=True)
    launcher = {"PMIX_RANK": "0", "PMI_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2"}
    done = subprocess.run(
        [sys.executable, "-c", ON_A_CLUSTER],
        cwd=tmp_path,
        env=os.environ | launcher | {"LD_PRELOAD": str(tmp_path / "unlockable.so")},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "has no locks" in done.stderr
    assert (tmp_path / "a/spikes.nix").read_bytes().startswith(b"\x89HDF")
    assert read_results(tmp_path / "a")["mae"].attrs["units"]


@pytest.mark.filterwarnings("ignore:The file system has no locks")
@pytest.mark.parametrize("number", [0, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, 524])
def test_a_second_rank_is_kept_out_and_told_why(number, tmp_path, monkeypatch):
    if number:
        monkeypatch.setattr("fcntl.flock", failing(number))
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    with locked(tmp_path), pytest.raises(InputError, match=r"Another process.*one of 4 that srun"):
        run(SHORT, out=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:The file system has no locks")
def test_without_locks_a_killed_owner_does_not_hold_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", failing(errno.ENOLCK))
    with subprocess.Popen(["true"]) as ended:
        (tmp_path / OWNER).write_text(f"{socket.gethostname()} {ended.pid}\n")
    with pytest.warns(CosimWarning, match="no locks"):
        run(SHORT, out=tmp_path)
    (tmp_path / OWNER).write_text(f"another-node {ended.pid}\n")
    with pytest.raises(InputError, match="Another process"):
        resume(tmp_path, trials=3)
    os.utime(tmp_path / OWNER, (0, 0))
    assert resume(tmp_path, trials=3).sizes["trial"] == 3


@pytest.mark.parametrize("name", ["fcntl.flock", "os.fsync", "zipfile.ZipFile.read"])
def test_a_stale_handle_is_tried_again(name, tmp_path, monkeypatch):
    run(SHORT, out=tmp_path)
    real = {"flock": fcntl.flock, "fsync": os.fsync, "read": ZipFile.read}[name.split(".")[-1]]
    first = [failing(errno.ESTALE)] * 2
    monkeypatch.setattr(name, lambda *args: (first.pop() if first else real)(*args))
    assert resume(tmp_path, trials=3).sizes["trial"] == 3
    assert not first
    assert not (tmp_path / "checkpoint.damaged.npz").exists()


@pytest.mark.parametrize("name", ["runs\\a", "größe 腕", "file://a#mode=zarr", "x" * 255])
def test_an_odd_name_is_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(SHORT, out=name)["mae"].equals(read_results(Path(name))["mae"])


@pytest.mark.parametrize("name", ["x" * 256, "x/" * 2040, "a\udcff"], ids=["name", "path", "bytes"])
@pytest.mark.parametrize("command", ["run", "sweep"])
def test_an_impossible_name_is_refused(cosim, command, name):
    status, _, errors = cosim(command, "tracking", "--model", "rate", "--trials", 1, "--out", name)
    assert (status, "output folder" in errors) == (2, True), errors
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("broken", "what"),
    [
        ("pathlib.Path.replace", "files"),
        ("experiments.storage.rehearsal._netcdf", "NetCDF"),
        ("neo.NixIO", "spikes.nix"),
        ("experiments.storage.rehearsal.import_module", "report.html"),
    ],
)
def test_what_cannot_be_written_is_found_before_the_work(broken, what, tmp_path, monkeypatch):
    monkeypatch.setattr(broken, failing(errno.EPERM))
    experiment = Experiment(task=TrackingTask(), model=Spiking(), trials=1, spike_trials=[1])
    with pytest.raises(InputError, match=f"writing {what} failed.*not permitted"):
        run(experiment, out=tmp_path / "a", progress=pytest.fail)
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EACCES, errno.EIO])
def test_only_a_lack_of_room_is_called_so(number, tmp_path):
    with pytest.raises(CosimError, match=os.strerror(number)) as caught:
        write_whole(tmp_path / "a", failing(number))
    assert ("make room" in str(caught.value)) == (number in (errno.ENOSPC, errno.EDQUOT))
