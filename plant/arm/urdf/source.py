"""The plain URDF that a file stands for: its own bytes, or what its xacro expands to."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError
from cosim.files import decode
from plant.arm.urdf.markup import MAX_BYTES, XacroError, parse_xml
from plant.arm.urdf.tree import Tree, read_tree

MAX_EXPANSION_S = 120


class Source(NamedTuple):
    """A file's plain URDF, its tree of links, and what its expansion depended on."""

    path: Path
    urdf: bytes
    tree: Tree
    includes: tuple[str, ...] = ()  # the other files and folders on which `urdf` depends
    variables: tuple[str, ...] = ()  # and those of the environment
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_source(path: Path, raw: bytes) -> Source:
    """Parse the file's bytes, and expand them first if they are xacro."""
    text = decode(path, raw, any_code_page=True)
    try:
        try:
            return Source(path, raw, read_tree(parse_xml(text)))
        except XacroError:
            return _expanded(path, text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _expanded(path: Path, text: str) -> Source:
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "plant.arm.urdf.xacro_process", os.path.abspath(path)],
            input=text.encode(),
            capture_output=True,
            timeout=MAX_EXPANSION_S,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "PYTHONUTF8": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"its xacro was still expanding after {MAX_EXPANSION_S} s. Does a macro loop?"
        ) from None
    said = re.sub(r"\x1b\[[\d;]*m", "", done.stderr.decode(errors="replace")).strip()
    if done.returncode:
        last = said.rpartition("\n")[2] or f"status {done.returncode}"
        raise InputError(f"xacro stopped while it expanded the file: {last}")
    answer = json.loads(done.stdout)
    if "error" in answer:
        raise InputError(answer["error"])
    if len(urdf := answer["text"].encode()) > MAX_BYTES:
        raise InputError(f"it expands to over {MAX_BYTES:,} bytes, too large for a URDF.")
    return Source(
        path,
        urdf,
        _tree_of(answer["text"]),
        tuple(dict.fromkeys(answer["files"])),
        tuple(answer["variables"]),
        tuple(
            f"The ROS package {name!r} is taken from {folder}."
            for name, folder in answer["packages"].items()
            if not Path(os.path.abspath(path)).is_relative_to(folder)
        ),
        (f"xacro says of {path.name}: {' '.join(said.split())[:500]}",) if said else (),
    )


def _tree_of(expansion: str) -> Tree:
    """The user cannot see the expansion, so a message quotes the line that it names."""
    try:
        robot = parse_xml(expansion)
        if robot.tag == "robot" and not robot.first("link"):
            raise InputError(
                "it has no links, so it may only define macros. Give the file that includes it "
                "and calls them, which is often named ROBOT.urdf.xacro."
            )
        return read_tree(robot)
    except InputError as error:
        quoted = ""
        if line := re.search(r"on line (\d+)", str(error)):
            quoted = " That line is " + expansion.split("\n")[int(line[1]) - 1].strip()[:200]
        raise InputError(f"once it is expanded, {error}{quoted}") from None
