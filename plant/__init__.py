"""Bodies: what you need to build an arm of your own, as a `cosim.Plant`.

An `ArmDesign` holds an arm's numbers. Make one from `Link`s and `Drive`s, read one with
`load_urdf`, or take a built-in one from `ARMS`. `ArmDynamics` gives its equations of motion, and
`Arm` integrates them. Those two load roboticstoolbox, and so are imported at their first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from plant.arm.catalogue import ARMS
from plant.arm.design import ArmDesign, Drive, Link
from plant.arm.urdf import load_urdf

if TYPE_CHECKING:
    from plant.arm.body import Arm
    from plant.arm.dynamics import ArmDynamics

__all__ = ["ARMS", "Arm", "ArmDesign", "ArmDynamics", "Drive", "Link", "load_urdf"]

_LAZY = {"Arm": "plant.arm.body", "ArmDynamics": "plant.arm.dynamics"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
