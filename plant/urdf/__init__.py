"""Reads a serial arm from a URDF file. Only masses, frames and drives matter, never a mesh."""

from pathlib import Path

from cosim.errors import InputError
from cosim.files import decode
from plant.design import ArmDesign
from plant.urdf.chain import design_of
from plant.urdf.markup import parse_xml
from plant.urdf.tree import read_tree

MAX_BYTES = 10_000_000


def read_urdf(
    path: Path, raw: bytes, tip: str | None = None, *, format_1: bool = False
) -> ArmDesign:
    """The arm runs from the root to the link `tip`; by default, to its flange or tool frame."""
    text = decode(path, raw, any_code_page=True)
    try:
        return design_of(read_tree(parse_xml(text)), tip, format_1)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
