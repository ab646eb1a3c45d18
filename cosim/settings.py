"""The base of all settings, and the one place where a setting is described."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined


def setting(default: Any = PydanticUndefined, text: str = "", unit: str = "", **limits: Any) -> Any:
    """A field of a task or a model. The help, `cosim init` and the reference page show its text.

    Args:
        default: The value if none is given. Leave it out if one must be given.
        text: What it does, in whole sentences.
        unit: Such as "ms" or "N m/rad". Empty for a count, a ratio, a name or a switch.
        limits: What pydantic's `Field` takes, such as `ge=0` or `examples=[2.5]`.
    """
    return Field(default, description=text, json_schema_extra={"unit": unit}, **limits)


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


class Parameters(BaseModel):
    """Read-only, finite and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def _given(self) -> dict[str, Any]:
        return {k: v for k, v in self if k in self.model_fields_set and v is not None}

    def _with_defaults(self, defaults: dict[str, Any]) -> Self:
        return type(self)(**defaults | self._given()) if defaults else self
