"""Writes the page of all settings from their fields: `python -m experiments.cli.reference`."""

import importlib
import inspect
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.cli.flags import FLAGS, spelling
from experiments.config.descriptions import Description, describe, spelt
from experiments.config.experiment import Experiment
from experiments.config.files import flattened
from experiments.config.registry import kinds
from experiments.interface.task import TaskSettings
from network import Model

COMMAND = "python -m experiments.cli.reference"
PAGE = Path("docs/reference.md")
_OUR_PACKAGES = ("experiments", "network")
_MANY = 10  # rows

_INTRODUCTION = f"""\
# Reference of settings

Every setting has a key. Give it in an experiment file, with `--set KEY=VALUE`, or with its flag
if it has one. In Python, `task.payload_kg` is the argument `payload_kg` of the task's class.
[Configuration](configuration.md) explains each way.

A key with `[]` belongs to each entry of a list: `task.sessions[].name` is the `name` of a
`[[task.sessions]]`. Where no default is shown, the meaning says what happens without the key.

`{COMMAND}` writes this page from the fields in the source, so make any
change there. For a page with your own tasks and models too, add `--module NAME --out FILE`.
"""


def page(modules: Sequence[str] = ()) -> str:
    """The page in Markdown, for our tasks and models and those of these imported modules."""
    sections = {"Experiment": _table(settings_in(Experiment))}
    earlier: dict[str, list[Description]] = {}
    for role, name, kind in described_kinds(modules):
        about = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0]
        lead = f"In Python: `{kind.__name__}`. {about}".strip()
        lead += f" Its usual model is `{kind.usual_model}`." if role == "task" else ""
        title, rows = f"{role.title()} {name}", settings_in(kind, role)
        parts = (lead, *_without_repeats(rows, earlier), _presets(kind, role))
        sections[title], earlier[title] = "\n\n".join(filter(None, parts)), rows
    links = (f"- {_link(title)}" for title in sections)
    body = (f"## {title}\n\n{text}" for title, text in sections.items())
    return "\n\n".join((_INTRODUCTION.rstrip(), "\n".join(links), *body)) + "\n"


def described_kinds(modules: Sequence[str] = ()) -> Iterator[tuple[str, str, Any]]:
    """The role, name and class of each task and model on the page."""
    within = tuple(f"{name}." for name in (*_OUR_PACKAGES, *modules))
    for role, known in (("task", kinds(TaskSettings)), ("model", kinds(Model))):
        for name, kind in sorted(known.items(), key=lambda each: _lineage(each[1], known)):
            if f"{kind.__module__}.".startswith(within):
                yield role, name, kind


def _lineage(kind: type, known: dict[str, Any]) -> list[str]:
    """Sorts a class after the one that it extends, whose table has the keys that they share."""
    names = {each: name for name, each in known.items()}
    return [names[base] for base in reversed(kind.__mro__) if base in names]


def settings_in(kind: Any, role: str = "") -> list[Description]:
    """The rows of one table. A task's or a model's name is its heading, and has none."""
    if role:
        unused = [f"{role}.sha256"] * (not kind.input_files)
        return [x for x in describe(kind, f"{role}.") if x.key not in (f"{role}.name", *unused)]
    return [each for each in describe(kind) if not each.key.startswith(("task.", "model."))]


def _link(title: str) -> str:
    return f"[{title}](#{title.lower().replace(' ', '-')})"


def _without_repeats(rows: list[Description], earlier: dict[str, list[Description]]) -> list[str]:
    """A table. If many of its rows stand in an earlier one, only their keys follow it."""
    twin = max(earlier, key=lambda title: sum(row in earlier[title] for row in rows), default="")
    shared = [row for row in rows if row in earlier.get(twin, ())]
    if len(shared) < _MANY:
        return [_table(rows)]
    own, keys = [row for row in rows if row not in shared], (f"`{row.key}`" for row in shared)
    return [*[_table(own)] * bool(own), f"As under {_link(twin)}: {', '.join(keys)}."]


def _table(settings: Sequence[Description]) -> str:
    if not settings:
        return "It has no settings."
    flags = {flag.key: spelling(name) for name, flag in FLAGS.items()} | {"model": "--model"}
    rows = [
        (
            f"`{each.key}`",
            f"`{flags[each.key]}`" if each.key in flags else "",
            "required" if each.required else _code(each.default),
            each.unit,
            ", ".join(map(_code, each.choices)) or each.limits,
            each.text,
        )
        for each in settings
    ]
    return _markdown(("Key", "Flag", "Default", "Unit", "Limits", "Meaning"), rows)


def _presets(kind: Any, role: str) -> str:
    rows = [
        (f"`{name}`", ", ".join(f"`{k} = {spelt(v)}`" for k, v in flattened({role: keys}).items()))
        for name, keys in kind.presets.items()
    ]
    return _markdown(("With `--preset`", "It has"), rows) if rows else ""


def _code(value: Any) -> str:
    return "" if value is None else f"`{spelt(value)}`"


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in cells) + " |"

    return "\n".join((line(header), "|---" * len(header) + "|", *map(line, rows)))


def main(
    module: Annotated[
        list[str] | None, typer.Option(help="A module with tasks or models of your own.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = PAGE,
) -> None:
    """Write the reference of all settings."""
    try:
        for name in module or ():
            importlib.import_module(name)
        out.write_text(page(module or ()), encoding="utf-8")
    except ModuleNotFoundError as error:
        raise typer.BadParameter(f"{error}. Give its name without .py, in its folder.") from None
    except OSError as error:
        raise typer.BadParameter(f"{error}. Run this in the checkout, or give --out.") from None
    print(f"Wrote {out}")


if __name__ == "__main__":
    typer.run(main)
