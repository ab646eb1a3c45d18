"""Reads a serial arm from a URDF or xacro file: its masses, frames and drives, never a mesh."""

from dataclasses import replace
from pathlib import Path

from cosim.errors import InputError
from plant.arm.design import ArmDesign
from plant.arm.urdf.chain import design_of
from plant.arm.urdf.markup import MAX_BYTES as MAX_BYTES
from plant.arm.urdf.source import Source as Source
from plant.arm.urdf.source import read_source as read_source


def read_urdf(path: Path, raw: bytes, tip: str | None = None) -> ArmDesign:
    """The arm runs from the root to the link `tip`; by default, to its flange or tool frame."""
    return arm_in(read_source(path, raw), tip)


def arm_in(source: Source, tip: str | None, *, format_1: bool = False) -> ArmDesign:
    try:
        arm = design_of(source.tree, tip, format_1)
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None
    return replace(
        arm, remarks=source.remarks + arm.remarks, warnings=source.warnings + arm.warnings
    )
