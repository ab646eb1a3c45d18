"""XML, with limits on what it may expand to."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from cosim.errors import InputError
from cosim.protocols import Array

MAX_BYTES = 10_000_000
MAX_ENTITIES, MAX_EXPANDED = 100, 1_000_000
MAX_ELEMENTS, MAX_DEPTH = 200_000, 100
MAX_NUMBER = 1e9


class XacroError(InputError):
    """The text is not plain URDF: it has a xacro tag, or an expression in place of a number."""


@dataclass(slots=True)
class Element:
    """An XML element, with its line number for messages."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, *tags: str) -> Iterator["Element"]:
        """The children that have any of these tags."""
        return (child for child in self.children if child.tag in tags)

    def first(self, *tags: str) -> "Element | None":
        """The first child that has any of these tags, or None."""
        return next(self.all(*tags), None)

    def needed(self, tag: str) -> "Element":
        """The first child with this tag, which must be there."""
        if not (child := self.first(tag)):
            raise self.fault(f"lacks its <{tag}>")
        return child

    def word(self, name: str) -> str:
        """The attribute of this name, which must be there."""
        if not (value := self.attributes.get(name, "").strip()):
            raise self.fault(f"lacks its {name}")
        return value

    def numbers(self, name: str, count: int, default: float | None = None) -> Array:
        """An attribute's `count` numbers. If it is missing, each is `default`, if there is one."""
        if default is not None and name not in self.attributes:
            return np.full(count, default)
        return self.parsed(name, self.word(name), count)

    def parsed(self, name: str, text: str, count: int) -> Array:
        """The `count` numbers in the text. Messages call them `name`."""
        if "${" in text or "$(" in text:
            raise XacroError(f"<{self.tag}> on line {self.line} has an expression for its {name}.")
        try:
            values = [float(part) for part in text.split() if "_" not in part]
        except ValueError:
            values = []
        if len(values) != count or len(text.split()) != count or any(map(math.isnan, values)):
            wanted = "a number" if count == 1 else f"{count} numbers parted by spaces"
            raise self.fault(f"has {name} = {text[:60]!r}, which should be {wanted}")
        if self.tag != "limit" and max(map(abs, values)) > MAX_NUMBER:
            raise self.fault(f"has {name} = {text[:60]!r}, which is too large")
        return np.array(values)

    def fault(self, what: str) -> InputError:
        """An error that names this element and its line, and goes on with `what`."""
        return InputError(f"<{self.tag}> on line {self.line} {what}.")


def parse_xml(text: str) -> Element:
    """The root element."""
    parser = expat.ParserCreate("utf-8")  # it is decoded already, whatever it declares
    lead = text.count("\n", 0, len(text) - len(text.lstrip()))  # blank lines, which XML forbids
    if not (text := text.lstrip()):
        raise InputError("it is empty.")
    open_elements = [Element("", {}, 0)]
    elements = entities = expanded = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        if tag.startswith("xacro:"):
            raise XacroError(f"it has the tag <{tag}>, which is not URDF.")
        if (elements := elements + 1) > MAX_ELEMENTS or len(open_elements) > MAX_DEPTH:
            raise InputError(f"it has over {MAX_ELEMENTS:,} elements, or nests over {MAX_DEPTH}.")
        element = Element(tag, attributes, parser.CurrentLineNumber + lead)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        open_elements[-1].text = (open_elements[-1].text + data).lstrip()[:200]

    def entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal entities, expanded
        if value is None or is_parameter or re.search(r"&\w", value):
            raise InputError(f"the entity {name!r} refers to a file or to another entity.")
        entities, expanded = entities + 1, expanded + len(value) * text.count(f"&{name};")
        if entities > MAX_ENTITIES or expanded > MAX_EXPANDED:
            raise InputError(
                f"it has over {MAX_ENTITIES} entities, or they expand to over {MAX_EXPANDED:,} "
                "characters."
            )

    def default_attribute(element: str, name: str, *_: object) -> None:
        raise InputError(
            f"its DOCTYPE declares the attribute {name!r} of <{element}>. Remove that."
        )

    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler, parser.AttlistDeclHandler = entity, default_attribute
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno + lead} is not valid XML: {reason}.") from None
    return open_elements[0].children[0]
