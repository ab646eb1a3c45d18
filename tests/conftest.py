import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")

# A shell starts a background job with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cosim(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder; returns its status, output and error output."""
    from experiments.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return (stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes seconds, and most tests do not look at it."""
    monkeypatch.setattr("experiments.reports.one_run.drawings", lambda *_, **__: [])


@pytest.fixture
def pdf_only(monkeypatch):
    """Draws each figure once, in place of three times."""
    monkeypatch.setattr("experiments.reports.page._svg", lambda figure: "")
    monkeypatch.setattr("experiments.reports.page.stack_panels", lambda figure: figure)
