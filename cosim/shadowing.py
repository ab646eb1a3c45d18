"""Our packages have common names, so a user's own file can hide one."""

import importlib.util
from pathlib import Path

from cosim.errors import CosimError


def check_packages() -> None:
    """Raise if importing one of our packages would import something else."""
    for name in ("plant", "network", "experiments"):
        spec = importlib.util.find_spec(name)
        ours = Path(__file__).resolve().parents[1] / name / "__init__.py"
        if spec and spec.origin and Path(spec.origin).resolve() != ours:
            found = Path(spec.origin)
            raise CosimError(
                f"{found.parent if found.stem == '__init__' else found} hides the '{name}' package "
                "of cerebellum-cosim. Rename it, or take its folder off Python's path."
            )
