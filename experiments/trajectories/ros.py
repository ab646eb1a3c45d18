"""ROS joint states as `rostopic echo -p` and `ros2 topic echo --csv` write them.

Each row names its own joints, and rows may differ: a gripper often publishes on the arm's topic.
The table that is made here has one column of positions for each name, with gaps in the rows that
lack it. The first row's joints keep their columns, and later ones are added at the end.
"""

from itertools import takewhile
from pathlib import Path

import numpy as np

from cosim.errors import InputError
from experiments.trajectories.cells import NUMBER, filled, is_word, split
from experiments.trajectories.table import MAX_CELLS, MAX_COLUMNS, Table

_ROS_2_NAMES = 3  # they follow the seconds, the nanoseconds and the frame


def joint_states(
    path: Path, header: list[str], body: dict[int, str], delimiter: str | None
) -> Table | None:
    """`body` has the rows by their line numbers. None if these are no joint states."""
    first = filled(split(next(iter(body.values())), delimiter))
    if "field.name0" in header and "field.position0" in header:
        start, aliases = header.index("field.name0"), tuple(header)
        titles = {"field.header.stamp": "field.header.stamp (ns)", "time": "%time (ns)"}
        clocks = {
            header.index(name): title for name, title in titles.items() if name in header[:start]
        }
    elif len(header) < len(first) and _is_ros_2(first):
        start, aliases, clocks = _ROS_2_NAMES, (), {0: "sec", 1: "nanosec"}
    else:
        return None

    first_names = list(takewhile(is_word, first[start:]))
    places = {name: n for n, name in enumerate(first_names, start + len(first_names))}
    width = max(len(first), len(header))
    rows: dict[int, list[str]] = {}
    for number, line in body.items():
        cells = filled(split(line, delimiter))
        names = list(takewhile(is_word, cells[start:]))
        numbers = cells[start + len(names) :]
        if not names or not numbers or len(numbers) % len(names) or len(set(names)) < len(names):
            raise InputError(
                f"{path}, line {number}: this is no whole joint state, with a position for each "
                "name. Mend the row, or remove it."
            )
        for name in names:
            if name not in places:
                places[name], width = width, width + 1
        if width > MAX_COLUMNS or width * len(body) > MAX_CELLS:
            raise InputError(f"{path}, line {number}: the rows name too many joints.")
        row = rows[number] = [cells[n] if n in clocks else "" for n in range(width)]
        for name, position in zip(names, numbers, strict=False):
            row[places[name]] = position

    values = np.full((len(rows), width), np.nan)
    empty = np.ones(values.shape, bool)
    for index, row in enumerate(rows.values()):
        values[index, : len(row)] = [
            float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else np.nan for cell in row
        ]
        empty[index, : len(row)] = [not cell for cell in row]
    known = (
        dict(enumerate(aliases)) | clocks | {n: f"{name} position" for name, n in places.items()}
    )
    heads = tuple(known.get(n, "") for n in range(width))
    remark = f"{path.name} holds ROS joint states, in which each row names its joints."
    lines = np.fromiter(rows, np.int64)
    return Table(path, values, empty, lines, rows.__getitem__, heads, aliases, remarks=(remark,))


def _is_ros_2(cells: list[str]) -> bool:
    names = list(takewhile(is_word, cells[_ROS_2_NAMES:]))
    numbers = cells[_ROS_2_NAMES + len(names) :]
    return bool(
        names
        and cells[0].isdecimal()
        and cells[1].isdecimal()
        and not NUMBER.fullmatch(cells[2])
        and len(numbers) in (len(names), 2 * len(names), 3 * len(names))
    )
