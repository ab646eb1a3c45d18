"""Reads what the fields say of themselves, for the help, `cosim init` and the reference page."""

import json
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cosim.settings import unit_of


@dataclass(frozen=True)
class Description:
    """One setting, as its field describes it."""

    key: str  # dotted; `sessions[].name` is a key of each entry in a list
    text: str
    unit: str
    default: Any  # None if there is none
    example: Any  # None if there is none
    required: bool
    choices: tuple[Any, ...]
    limits: str
    is_table: bool  # whether it holds further settings, which are described after it


def describe(kind: type[BaseModel], prefix: str = "", usual: Any = None) -> Iterator[Description]:
    """Every setting of a class, nested ones too. The values of `usual` replace its defaults."""
    for name, field in kind.model_fields.items():
        inner, described = table_in(field.annotation), _described(kind, name)
        if usual is not None:
            default = getattr(usual, name)
        elif field.is_required():
            default = None
        else:
            default = field.get_default(call_default_factory=True, validated_data={})
        yield Description(
            key=prefix + name,
            text=described.description or "",
            unit=unit_of(described),
            default=None if inner else default,
            example=field.examples[0] if field.examples else None,
            required=usual is None and field.is_required(),
            choices=_choices(field.annotation),
            limits=_limits(field),
            is_table=inner is not None,
        )
        if inner:
            listed = any(typing.get_origin(t) in (tuple, list) for t in _types(field.annotation))
            within = default if isinstance(default, inner) else None
            yield from describe(inner, f"{prefix}{name}{'[]' * listed}.", within)


def table_in(annotation: Any) -> type[BaseModel] | None:
    """The class of settings within a type such as `tuple[VorSession, ...] | None`."""
    return next(iter(tables_in(annotation)), None)


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    classes = (each for each in _types(annotation) if isinstance(each, type))
    return list(dict.fromkeys(each for each in classes if issubclass(each, BaseModel)))


def spelt(value: Any) -> str:
    """A value as TOML and YAML both spell it."""
    return json.dumps(value, default=str, ensure_ascii=False)


def _described(kind: type[BaseModel], name: str) -> FieldInfo:
    """A subclass that only changes a field's type or default keeps its base's text and unit."""
    for base in kind.__mro__:
        field = base.model_fields.get(name) if issubclass(base, BaseModel) else None
        if field and field.description:
            return field
    return kind.model_fields[name]


def _types(annotation: Any) -> Iterator[Any]:
    """A type, and all the types within it."""
    yield annotation
    for inner in typing.get_args(annotation):
        yield from _types(inner)


def _choices(annotation: Any) -> tuple[Any, ...]:
    literals = (each for each in _types(annotation) if typing.get_origin(each) is Literal)
    return tuple(choice for each in literals for choice in typing.get_args(each))


def _limits(field: FieldInfo) -> str:
    """Those of the value, and then those of each number within it."""
    annotated = (t for t in _types(field.annotation) if typing.get_origin(t) is Annotated)
    inner = [n for t in annotated for mark in t.__metadata__ for n in getattr(mark, "metadata", ())]
    each = _bounds(inner)
    return "; ".join(filter(None, (_bounds(field.metadata), each and f"each {each}")))


_BOUNDS = {
    "ge": "at least {}",
    "gt": "over {}",
    "le": "at most {}",
    "lt": "under {}",
    "multiple_of": "a multiple of {}",
    "min_length": "length at least {}",
    "max_length": "length at most {}",
}


def _bounds(marks: Sequence[Any]) -> str:
    found = {
        key: _number(getattr(mark, key))
        for key in _BOUNDS
        for mark in marks
        if getattr(mark, key, None) is not None
    }
    span = [f"{found.pop('ge')} to {found.pop('le')}"] if {"ge", "le"} <= found.keys() else []
    return ", ".join(span + [_BOUNDS[key].format(value) for key, value in found.items()])


def _number(value: Any) -> str:
    if not isinstance(value, int | float):
        return str(value)
    return f"{int(value):,}" if abs(value) >= 10_000 and value % 1 == 0 else f"{value:g}"
