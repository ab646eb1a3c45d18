"""Tables with a row for each session."""

from typing import TYPE_CHECKING, Any

from experiments.analysis.summary import SESSION_COLUMNS, session_rows
from experiments.reports.labels import setting_units, settings_text
from experiments.reports.tables import Table, metric_text, reduction_text, with_unit

if TYPE_CHECKING:
    from xarray import Dataset

_ERRORS = ("baseline_mae", "first_mae", "final_mae")
_CAPTION = (
    "First is the session's first trial. Final is its last tenth, up to 100 trials, or all of a "
    "session without learning; the baseline and the hand's error are of those trials too. "
    "A session with next to no error in its baseline has no reduction."
)


def session_tables(results: "Dataset", summary: dict[str, Any]) -> list[Table]:
    """None for a run of one plain session, unless it has a gain and a phase."""
    sessions, ends = summary["sessions"], session_rows(results)
    if not (ends or len(sessions) > 1 or sessions[0]["changes"]):
        return []
    units = setting_units(summary["task"])
    changes = [settings_text(row["changes"], units, "sessions[].") for row in sessions]
    keys = [key for key in sessions[0] if key not in ("name", "changes")]
    values = [[*map(row.get, keys), text] for row, text in zip(sessions, changes, strict=True)]
    if ends:
        title, caption, header = "At the end of each session", "", ["Gain", "Phase (deg)"]
        texts = [[f"{gain:.3f}", f"{phase:z.1f}"] for _, gain, phase in ends]
        first, starts = list(SESSION_COLUMNS), list(map(list, ends))
    else:
        title, (caption, header, texts) = "Sessions", _errors(summary)
        first, starts = ["session"], [[row["name"]] for row in sessions]
    rows = [
        [row["name"], text or "-", str(row["trials"]), *cells]
        for row, text, cells in zip(sessions, changes, texts, strict=True)
    ]
    header, keys = ["Session", "Changes", "Trials", *header], [*first, *keys, "changes"]
    values = [start + rest for start, rest in zip(starts, values, strict=True)]
    return [Table("sessions", title, caption, header, rows, keys, values, labels=2)]


def _errors(summary: dict[str, Any]) -> tuple[str, list[str], list[list[str]]]:
    """The caption, and the titles and cells of the columns."""
    sessions = summary["sessions"]
    hand = [key for key in ("final_hand_error_cm",) if key in sessions[0]]
    header = [with_unit("Baseline MAE", summary["unit"]), "First MAE", "Final MAE", "Reduction"]
    texts = [
        [metric_text(row[key]) for key in _ERRORS]
        + [reduction_text(row["reduction_percent"])]
        + [metric_text(row[key]) for key in hand]
        for row in sessions
    ]
    caught = " Catch trials are left out." * any(row["catch_trials"] for row in sessions)
    return _CAPTION + caught, header + ["Hand (cm)"] * len(hand), texts
