"""Finds the libraries that the install compiles. An editable install keeps them apart."""

import ctypes
import importlib.metadata
import struct
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from cosim.errors import CosimError


def library_path(name: str) -> Path:
    return Path(
        str(importlib.metadata.distribution("cerebellum-cosim").locate_file(name))
    ).resolve()


def load_library(name: str, kind: type[ctypes.CDLL] = ctypes.CDLL) -> ctypes.CDLL:
    try:
        return kind(str(library_path(name)))
    except (importlib.metadata.PackageNotFoundError, OSError) as error:
        raise CosimError(
            f"The compiled {name} does not load ({error}). Install cerebellum-cosim with pip, "
            "which compiles it, beside nest-simulator 3.10.0 from PyPI."
        ) from error


@cache
def calls_library() -> ctypes.CDLL:
    library, python = load_library("cosim/libcalls.so", ctypes.PyDLL), ctypes.py_object
    library.builtin.restype, library.builtin.argtypes = python, [python]
    library.exchange.restype = None
    library.exchange.argtypes = [
        ctypes.c_char_p, python, python, ctypes.c_long, ctypes.c_long, ctypes.c_char_p,
    ]  # fmt: skip
    return library


def quick_call(function: Any, pointer: Any = None) -> Callable[[], int]:
    """A library's `int function(void*)` as a built-in of Python, which is quicker than ctypes."""
    addresses = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (function, pointer))
    call: Callable[[], int] = calls_library().builtin((struct.pack("2P", *addresses), pointer))
    return call
