"""The refusal of a platform, which is faked in a Python that has no package installed."""

import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def start(fake, then):
    code = f"import platform, runpy, sys, sysconfig; {fake}; {then}"
    folder = ROOT.joinpath(*PROJECT["build-system"]["backend-path"])
    return subprocess.run(
        [sys.executable, "-BSc", code], cwd=folder, capture_output=True, text=True, timeout=60
    )


@pytest.mark.parametrize(
    ("fake", "named"),
    [
        ("platform.system = lambda: 'Darwin'", "macOS"),
        ("platform.system = lambda: 'Windows'", "Windows"),
        ("platform.machine = lambda: 'aarch64'", "Linux on aarch64"),
        ("platform.libc_ver = lambda: ('', '')", "Linux without glibc"),
        ("platform.libc_ver = lambda: ('musl', '1.2.5')", "Linux without glibc"),
        ("platform.libc_ver = lambda: ('glibc', '2.9')", "glibc 2.9"),
        ("platform.python_implementation = lambda: 'PyPy'", "PyPy"),
        ("sys.version_info = (3, 10, 14)", "Python 3.10"),
        ("sys.version_info = (3, 14, 0)", "Python 3.14"),
        ("sys.maxsize = 2**31 - 1", "a 32-bit Python"),
        ("sysconfig.get_config_var = {'Py_GIL_DISABLED': 1}.get", "a free-threaded Python"),
    ],
)
def test_the_backend_refuses_in_one_line_before_it_needs_any_package(fake, named):
    done = start(fake, f"import {PROJECT['build-system']['build-backend']}")
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        "cerebellum-cosim needs CPython 3.11 to 3.13 on x86-64 Linux with glibc 2.28 or later, "
        f"but this is {named}; see docs/install.md."
    ]


@pytest.mark.parametrize("minor", range(10, 15))
def test_the_check_admits_the_pythons_that_are_declared(minor):
    fake = f"sys.version_info = (3, {minor}, 9); platform.libc_ver = lambda: ('glibc', '2.28')"
    done = start(fake, "runpy.run_path('platforms.py', run_name='__main__')")
    declared = f"3.{minor}.9" in SpecifierSet(PROJECT["project"]["requires-python"])
    assert done.returncode == (0 if declared else 1)


def test_nest_is_fetched_only_after_the_check_and_is_the_release_that_runs():
    parts = runpy.run_path(ROOT / "install/requirements.py")["parts"]()
    assert "nest" not in str(PROJECT["build-system"]["requires"])
    (built,), (run,) = (
        [each for each in parts[part] if each.startswith("nest-simulator==")]
        for part in ("build", "run")
    )
    assert built == run
