"""Loads the simulators without the libraries that they import and our runs never use.

Those would be over half of the wait for the first trial. This is for the command's own process
only: a script that imports our packages gets the simulators as they are.
"""

import gc
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from experiments.config.experiment import Experiment

# By task or model: what to load, and what that can do without.
_SIMULATORS = {
    "arm": ("roboticstoolbox", {"matplotlib", "mpl_toolkits", "scipy"}),
    "spiking": ("network.spiking.nest.patches", {"h5py", "matplotlib", "neo", "pandas", "scipy"}),
}


def load_simulators(experiment: Experiment) -> None:
    gc.disable()  # an import makes many objects and little garbage
    try:
        for name, (module, unused) in _SIMULATORS.items():
            if name in (experiment.task.name, experiment.model.name):
                with postponed(unused):
                    importlib.import_module(module)
    finally:
        gc.enable()


@contextmanager
def postponed(packages: set[str]) -> Iterator[None]:
    """Meanwhile these import as stand-ins, which load the real thing if they are ever called."""
    # All or none: a package that is really there must not meet a stand-in for one that it needs.
    untouched = packages.isdisjoint(sys.modules)
    finder = _Finder({name for name in packages if untouched and find_spec(name)})
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        finder.packages = set()
        sys.meta_path.remove(finder)
        for name in [name for name, module in sys.modules.items() if type(module) is _StandIn]:
            del sys.modules[name]


class _Finder(Loader):
    def __init__(self, packages: set[str]) -> None:
        self.packages = packages

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        ours = name.partition(".")[0] in self.packages
        return ModuleSpec(name, self, is_package=True) if ours else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _StandIn(spec.name, self)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run."""


class _StandIn(ModuleType):
    """For a module, or for anything within one."""

    def __init__(self, name: str, finder: _Finder) -> None:
        super().__init__(name)
        self._finder = finder

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {} if self._finder.packages else vars(self._real())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        inner = _StandIn(f"{self.__name__}.{name}", self._finder)
        return inner if self._finder.packages else inner._real()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._real()(*arguments, **named)

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self._real())

    def __or__(self, _: object) -> Any:
        return Any  # it is part of an annotation

    __ror__ = __or__

    def _real(self) -> Any:
        if self._finder.packages:
            raise ImportError(f"{self.__name__} is needed during the import that postpones it.")
        return pkgutil.resolve_name(self.__name__)
