"""Ends with one line on a Python or a platform where the project cannot work.

It must get as far as that line on any Python 3, so it uses no recent syntax.
"""

import platform
import sys
import sysconfig

# The code needs 3.11, and NEST 3.10.0 has no wheel after 3.13. pyproject.toml declares the same.
OLDEST_PYTHON = (3, 11)
NEWEST_PYTHON = (3, 13)
# The wheels of netCDF4 and roboticstoolbox need it.
OLDEST_GLIBC = (2, 28)


def _dotted(version: "tuple[int, ...]") -> str:
    return ".".join(map(str, version))


def obstacle() -> str:
    """What this is that the project cannot work on, or nothing."""
    if platform.system() != "Linux":
        return "macOS" if platform.system() == "Darwin" else platform.system() or "another system"
    if platform.machine() != "x86_64":
        return "Linux on " + platform.machine()
    if platform.python_implementation() != "CPython":
        return platform.python_implementation()
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        return "Python " + _dotted(sys.version_info[:2])
    if sys.maxsize < 2**32:
        return "a 32-bit Python"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "a free-threaded Python"
    library, version = platform.libc_ver()
    if library != "glibc":
        return "Linux without glibc"
    if tuple(map(int, version.split(".")[:2])) < OLDEST_GLIBC:
        return "glibc " + version
    return ""


def check() -> None:
    found = obstacle()
    if found:
        sys.exit(
            f"cerebellum-cosim needs CPython {_dotted(OLDEST_PYTHON)} to {_dotted(NEWEST_PYTHON)} "
            f"on x86-64 Linux with glibc {_dotted(OLDEST_GLIBC)} or later, but this is {found}; "
            "see docs/install.md."
        )


if __name__ == "__main__":
    check()
