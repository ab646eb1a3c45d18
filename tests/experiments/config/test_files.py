"""YAML beside TOML, and the file that `cosim init` writes."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim import InputError
from experiments import load_experiment
from experiments.config.files import settings_of, to_toml

TOML = """seed = 10
[task]
name = "arm"
joints = [2, 4]
sessions = [{ name = "no", trials = 3 }, { name = "b", trials = 3, learning = false }]
[model]
mf_dcn.ltp_ns = 2e-5
"""
YAML = """seed: 010
task:
  name: arm
  joints: [2, 4]
  sessions:
    - &first {name: no, trials: 3}
    - <<: *first
      name: b
      learning: False
model:
  mf_dcn:
    ltp_ns: 2e-5  # no point, and still a number
"""
BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{<<: [{f'*a{n},' * 9}]}}\n" for n in range(9)
)


def loaded(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return settings_of(load_experiment(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_gives_what_toml_gives(tmp_path, encoding):
    raw = YAML.replace("\n", "\r\n").encode(encoding)
    assert loaded(tmp_path / "a.YML", raw) == loaded(tmp_path / "a.toml", TOML)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (YAML.replace("joints", "jonts"), "no setting task.jonts. Did you mean 'joints'?"),
        (YAML.replace("ltp_ns", "ltp"), "Did you mean 'ltp_ns'?"),
        (YAML + "seed: 1\n", "line 13, is not valid YAML: found duplicate key"),
        (YAML.replace("  name: arm", "\tname: arm"), "line 3, is not valid YAML"),
        (YAML.replace("010", ""), "seed = None is not valid"),
        (YAML.replace("2e-5", "0,00002"), "ltp_ns = '0,00002' is not valid"),
        (YAML + "1: 2", "line 13: a setting's name must be a word"),
        ("task: !!python/name:os.getcwd", "is not valid YAML"),
        (TOML, "holds no settings"),
        ("", "holds no settings"),
        (BOMB, "over 200,000 values"),
        ("a: &a [*a]", "nests over 20"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_in_yaml_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        loaded(tmp_path / "a.yaml", text)


PIECES = st.sampled_from(
    [
        *":=-[]{},&*!|\"'\n ",
        "nan",
        ".inf",
        "2024-13-01",
        "2024-01-01",
        "9" * 5000,
        "!!set",
        "!!binary ",
    ]
)


@settings(max_examples=300)
@given(
    st.sampled_from([("a.toml", TOML), ("a.yaml", YAML)]),
    st.lists(
        st.tuples(st.integers(0, 220), st.integers(0, 9), PIECES | st.text(max_size=3)), max_size=2
    ),
)
def test_any_file_gives_an_experiment_that_can_be_stored_or_our_error(tmp_path, file, edits):
    name, text = file
    for place, cut, piece in edits:
        text = text[:place] + piece + text[place + cut :]
    try:
        found = loaded(tmp_path / name, text)
    except InputError:
        return
    assert loaded(tmp_path / "again.toml", to_toml(load_experiment(tmp_path / name))) == found


@pytest.mark.parametrize("name", ["a.toml", "a.yaml"])
@pytest.mark.parametrize(
    ("task", "model"),
    [
        ("arm", "spiking"),
        ("tracking", "rate"),
        *(("vor", m) for m in ("masuda", "clopath", "inmin")),
    ],
)
def test_the_starter_file_holds_the_defaults_and_each_of_its_lines_works(cosim, name, task, model):
    assert cosim("init", name, "--task", task, "--model", model)[0] == 0
    lines = Path(name).read_text().splitlines()
    plain = loaded(Path("plain.toml"), f'task = "{task}"\nmodel = "{model}"')
    assert settings_of(load_experiment(name)) == plain
    offered = [n for n, line in enumerate(lines) if re.match(r" *# [a-z_0-9.]+(:| =) ", line)]
    assert len(offered) >= 3
    for n in offered:
        text = "\n".join([*lines[:n], lines[n].replace("# ", "", 1), *lines[n + 1 :]])
        assert loaded(Path(f"b{name}"), text)["task"]["name"] == task


def test_the_starter_file_overwrites_nothing(cosim):
    assert cosim("init")[0] == 0
    Path("experiment.toml").write_text("mine")
    for words, cause in (
        ([], "never overwritten"),
        (["a.ini"], "must end in"),
        (["x/a.toml"], "Cannot"),
    ):
        status, _, errors = cosim("init", *words)
        assert (status, cause in errors) == (2, True)
    assert Path("experiment.toml").read_text() == "mine"
