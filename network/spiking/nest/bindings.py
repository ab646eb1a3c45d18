"""The functions that module.cpp exports, with their C types."""

import ctypes
from functools import cache

import numpy as np

from cosim.compiled import library_path, load_library

_MODULE = "network/spiking/cerebellum_module.so"
_LONG, _DOUBLES = ctypes.c_long, ctypes.POINTER(ctypes.c_double)
_VALUES, _STEPS = (np.ctypeslib.ndpointer(t, flags="C_CONTIGUOUS") for t in (np.float64, np.int64))
StepPointer = ctypes.POINTER(_LONG)

# By name: the result, then the arguments.
_SIGNATURES: dict[str, tuple[object, ...]] = {
    "channels": (_LONG,),
    "errors": (_DOUBLES,),
    "corrections": (_DOUBLES,),
    "signals": (_DOUBLES,),
    "skip_idle": (None, _LONG),
    "use_gains": (None, _LONG, _LONG, *[_VALUES] * 3),
    "apply_gains": (ctypes.c_int, _LONG),
    "failure": (ctypes.c_char_p,),
    "connect_more": (_LONG, _STEPS, _LONG, _LONG, ctypes.c_char_p, ctypes.c_double),
    "weights": (_LONG, _LONG, _VALUES, *[_LONG] * 5),
    "teach": (_LONG, *[_LONG] * 4),
    "stop_teaching": (None,),
    "remember": (None, _LONG),
    "settle_ahead": (None, _LONG),
    "now": (_LONG,),
    "spikes": (_LONG, _LONG, _LONG, ctypes.POINTER(StepPointer)),
    "state": (_LONG, _LONG, _VALUES, _LONG, _LONG),
    "start_at": (None, _LONG),
    "replay": (None, _LONG),
    "restore_spikes": (_LONG, _LONG, _STEPS, _LONG),
    "read_meter": (None, _LONG),
}


def module_name() -> str:
    """As `nest.Install` takes it."""
    return str(library_path(_MODULE).with_suffix(""))


@cache
def library() -> ctypes.CDLL:
    loaded = load_library(_MODULE)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"cerebellum_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded
