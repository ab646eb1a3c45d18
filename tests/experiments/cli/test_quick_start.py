import subprocess
import sys
from pathlib import Path

import pytest

from experiments.cli.quick_start import postponed

SCRIPT = """
import sys
from experiments import ArmTask, Experiment
from experiments.cli import main
from experiments.cli.quick_start import load_simulators

load_simulators(Experiment(task=ArmTask()))
assert {"nest", "pyNN", "roboticstoolbox"} <= sys.modules.keys()
assert not {"matplotlib", "neo", "pandas", "scipy"} & sys.modules.keys()

# What was postponed still works, for the toolbox and for us.
import numpy, roboticstoolbox
wheels = roboticstoolbox.DHRobot([roboticstoolbox.RevoluteDH(m=1, I=[0, 0, 2]) for _ in "ab"])
assert abs(wheels.fdyn(1, [0, 0], lambda *_: numpy.array([1.0, 0])).q[-1, 0] - 0.25) < 1e-3
import experiments.reports.one_run
experiments.reports.one_run.drawings = lambda results: []
main(sys.argv[1:])
"""


@pytest.mark.usefixtures("no_figures")
def test_a_quick_start_loads_less_and_gives_the_same_run(cosim):
    words = ["run", "arm", "--trajectory", "circle", "--period", "0.2", "--start", "warm"]
    words += ["--joints", "1,2,4", "--trials", "2", "--out"]
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *words, "a", "--spikes", "2"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert cosim(*words, "b")[0] == 0
    assert Path("a/mae.csv").read_bytes() == Path("b/mae.csv").read_bytes()


def test_nothing_is_postponed_beside_a_package_that_is_loaded():
    with postponed({"pytest", "wsgiref"}):
        import wsgiref.util
    assert wsgiref.util.__file__.endswith("util.py")
