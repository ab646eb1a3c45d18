import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("script", "words", "percent"),
    [("arm.py", ["30"], 40), ("own_controller.py", [], 95), ("own_plant.py", [], 90)],
)
def test_each_script_learns(tmp_path, script, words, percent):
    done = subprocess.run(
        [sys.executable, EXAMPLES / script, *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert int(re.search(r"MAE fell by (-?\d+)%", done.stdout)[1]) > percent
    assert len((EXAMPLES / script).read_text().splitlines()) < 40


@pytest.mark.usefixtures("no_figures")
def test_the_protocol_file_reaches_its_phase_lead(cosim):
    assert cosim("run", EXAMPLES / "vor_protocol.toml", "--out", "a")[0] == 0
    name, _, phase = Path("a/sessions.csv").read_text().splitlines()[-1].split(",")
    assert name == "phase lead"
    assert 25 < float(phase) < 55
