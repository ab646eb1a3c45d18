"""The map in docs/architecture.md, and the docstrings of the public names."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text()
PACKAGES = ("cosim", "plant", "network", "experiments")
PUBLIC = {
    f"{package}.{name}": value
    for package in PACKAGES
    for name in importlib.import_module(package).__all__
    if callable(value := getattr(importlib.import_module(package), name))
}


def test_the_map_names_every_folder_and_only_what_exists():
    named = set(re.findall(rf"`((?:{'|'.join(PACKAGES)}|tests)/[\w/.-]+)`", PAGE))
    assert [name for name in named if not (ROOT / name).exists()] == []
    folders = {
        str(path.parent.relative_to(ROOT))
        for package in PACKAGES
        for path in (ROOT / package).glob("*/__init__.py")
    }
    assert len(folders) > 10
    assert folders - named == set()


def test_each_recipe_has_an_example_or_code_that_the_tests_run():
    recipes = re.search(r"## Adding your own(.*?)\n## ", PAGE, re.S)[1].split("\n### ")[1:]
    assert len(recipes) >= 5
    assert [each for each in recipes if not re.search(r"\(\.\./examples/|```python", each)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_that_names_its_arguments(name):
    value = PUBLIC[name]
    text = value.__doc__ or ""
    assert text
    assert not text.startswith(f"{value.__name__}(")  # which Python makes up
    has_own = inspect.isfunction(value) or dataclasses.is_dataclass(value)
    plain = type(value) is type and "__init__" in vars(value)
    if has_own or plain:
        assert [each for each in inspect.signature(value).parameters if each not in text] == []
