"""The table of vor.md."""

from docs.tables.cells import cell, percent
from docs.tables.table import Outcomes, Table, markdown, seeded

ARM = "cosim run examples/inmin_arm.toml --preset arm"
CONTROL = "--set task.acceleration_lead_s2=0"
# Each row's runs, and their session.
ROWS = {
    "The end of learning": ("ours", "learning"),
    "Then from memory, with learning frozen and the error clamped": ("ours", "from memory"),
    "Control: before any learning": ("ours", "untrained"),
    f"Control: the end of learning with `{CONTROL}`": ("control", "learning"),
}


def _arm(found: Outcomes) -> str:
    def reductions(runs: str, session: str) -> str:
        return cell(found[runs], lambda run: percent(run.session(session)["reduction_percent"]))

    rows = ([name, reductions(*where)] for name, where in ROWS.items())
    return markdown(["With 6 kg", "Reduction of MAE, seeds 1, 2, 3"], rows)


TABLES = [
    Table("inmin-arm", "vor.md", {"ours": seeded(ARM), "control": seeded(f"{ARM} {CONTROL}")}, _arm)
]
