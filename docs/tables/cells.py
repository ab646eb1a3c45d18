"""The figures that several tables give, as text."""

from collections.abc import Callable, Mapping, Sequence

from docs.tables.table import SEEDS, Outcome, markdown

Measure = Callable[[Outcome], str]
SEED_TITLES = [f"Seed {seed}" for seed in SEEDS]
POOR_PERCENT = 50  # a reduction under this is set in bold


def cell(runs: Sequence[Outcome], measure: Measure) -> str:
    return ", ".join(
        "**diverges**" if run.summary["status"] == "diverged" else measure(run) for run in runs
    )


def by_seed(title: str, runs: Sequence[Outcome], measures: Mapping[str, Measure]) -> str:
    """A row for each measure, and a column for each seed."""
    rows = ([name, *(cell([run], each) for run in runs)] for name, each in measures.items())
    return markdown([title, *SEED_TITLES], rows)


def number(value: float | None, form: str, unit: str = "") -> str:
    return "-" if value is None else f"{value:{form}}{unit}"


def percent(value: float | None) -> str:
    """Of a reduction."""
    if value is None or value >= POOR_PERCENT:
        return number(value, ".1f", "%")
    if value <= -100:
        return f"**{1 - value / 100:.1f} times the baseline's error**"
    return f"**{value:.1f}%**" if value >= 0 else f"**{-value:.0f}% worse than no cerebellum**"


def reduction(run: Outcome) -> str:
    return percent(run.summary["reduction_percent"])


def trials(run: Outcome) -> str:
    return str(run.summary["trials"])


def trained_gain(run: Outcome) -> str:
    """At the end of the last session in the light."""
    lit = [each["name"] for each in run.settings["task"]["sessions"] if each.get("light", True)]
    end = run.results["session_end"].sel(session=lit[-1])
    return f"{float(run.results['gain'].sel(trial=end)):.2f}"
