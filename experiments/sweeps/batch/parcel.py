"""A point on its way to a worker, with the user's classes in it. It is never stored."""

import glob
import io
import os
import pickle
import site
import sys
import sysconfig
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
from pydantic import BaseModel

from cosim.errors import CosimWarning, InputError
from cosim.settings import address_of
from experiments.config.classes import OUR_PACKAGES, own_classes


class Parcel(NamedTuple):
    content: bytes
    folders: tuple[str, ...] = ()  # of the user's modules, for what they import later

    def opened(self) -> Any:
        sys.path.extend(folder for folder in self.folders if folder not in sys.path)
        return pickle.loads(self.content)


def packed(point: tuple[Any, ...], *, new_worker: bool, warn: bool = False) -> Parcel:
    """The classes of a script or a notebook travel whole.

    So do those of the user's modules, where they can, unless the worker is new and can import
    them. A cluster's worker may lack the file, or have imported it before it was edited.
    """
    if not (own := list(own_classes(point))):
        return Parcel(pickle.dumps(point))
    roots = _user_modules()
    search = {os.path.abspath(folder) for folder in sys.path}
    folders = tuple(dict.fromkeys(root for root in roots.values() if root and root in search))
    try:
        whole = [module for module, root in roots.items() if not (new_worker and root in search)]
        return Parcel(_dumps(point, whole), folders)
    except Exception as error:
        why = f"{type(error).__name__}: {error}"
    try:
        parcel = Parcel(_dumps(point, ()), folders)
    except Exception as error:
        raise InputError(
            f"{' or '.join(dict.fromkeys(map(address_of, own)))} cannot be sent to a worker "
            f"({type(error).__name__}: {error}). Make that object inside `build`, or move the "
            "class into a module that you import."
        ) from None
    if not new_worker and warn:
        warnings.warn(
            f"Your modules cannot be sent to the workers ({why}), so these import them. If you "
            "have edited one since the workers started, restart them.",
            CosimWarning,
            stacklevel=1,
        )
    return parcel


def _user_modules() -> dict[ModuleType, str]:
    """Those that are not installed, each with the folder from which its name leads to it, or ""."""
    libraries = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    # Clusters often provide libraries through PYTHONPATH.
    libraries += tuple(f"{each}/" for each in sys.path if each and _holds_packages(each))
    found = {}
    for name, module in list(sys.modules.items()):
        if type(module) is not ModuleType or name.partition(".")[0] in (*OUR_PACKAGES, "__main__"):
            continue
        file = str(vars(module).get("__file__"))
        if file.endswith(".py") and not file.startswith(libraries) and module.__name__ == name:
            stem, tail = file[:-3].removesuffix("/__init__"), "/" + name.replace(".", "/")
            found[module] = os.path.abspath(stem[: -len(tail)]) if stem.endswith(tail) else ""
    return found


def _holds_packages(folder: str) -> bool:
    return bool(glob.glob("*.dist-info", root_dir=folder))


def _dumps(point: object, whole: Sequence[ModuleType]) -> bytes:
    with ExitStack() as stack:
        for module in whole:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(buffer := io.BytesIO()).dump(point)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if reduced is NotImplemented or not (isinstance(obj, type) and issubclass(obj, BaseModel)):
            return reduced
        obj.model_rebuild(raise_errors=False)  # until its first use, it holds only placeholders
        reduced = super().reducer_override(obj)
        reduced[2][0]["__address__"] = address_of(obj)  # a plain pydantic class has none yet
        # The local variables around the class's definition, which it needs no more.
        reduced[2][0].pop("__pydantic_parent_namespace__", None)
        return reduced
