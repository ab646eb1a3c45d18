import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim


@pytest.mark.parametrize("name", ["network.py", "plant.py", "experiments.py", "plant/__init__.py"])
def test_a_file_that_hides_a_package_is_named(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    # -S leaves out the import hook of an editable install, which would win over the user's file.
    found_in = (str(Path(package.__file__).parents[1]) for package in (cosim, np))
    done = subprocess.run(
        [sys.executable, "-S", "-m", "cosim", "--help"],
        cwd=tmp_path,
        env={"PYTHONPATH": os.pathsep.join(found_in)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert f"{tmp_path / name.split('/')[0]} hides the" in done.stderr
    assert "Traceback" not in done.stderr
