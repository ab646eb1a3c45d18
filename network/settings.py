"""The base of every model's settings."""

from abc import abstractmethod
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from cosim.protocols import Controller, Wiring


class Parameters(BaseModel):
    """Read-only, finite and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Model(Parameters):
    """Describes a cerebellum. A subclass gives `name` a default and builds the controller."""

    presets: ClassVar[dict[str, dict[str, Any]]] = {}  # named bundles of settings
    needs_stimulus: ClassVar[bool] = False  # true if all it can do is scale and shift one
    learns_in_real_time: ClassVar[bool] = True  # false if a trial can stand for a longer time

    name: str

    @abstractmethod
    def build(self, wiring: Wiring, seed: int) -> Controller: ...
