"""One trial's movement, as labelled arrays."""

import numpy as np

from cosim.capabilities import Labelled
from cosim.record import TrialRecord
from experiments.tasks.base import Scene

FRAMES = 50  # of the arm in one trial
_TRACE = ("time", "joint")


def unit_of(scene: Scene, field: str = "unit") -> str:
    return " or ".join(dict.fromkeys(getattr(joint, field) for joint in scene.plant.joints))


def traces(scene: Scene, record: TrialRecord) -> dict[str, Labelled]:
    unit, command_unit = unit_of(scene), unit_of(scene, "command_unit")
    trial, states = record.trial, record.states[1:]
    found = {
        "reference_position": Labelled(_TRACE, trial.reference[1:, 0], unit),
        "reference_velocity": Labelled(_TRACE, trial.reference[1:, 1], f"{unit}/s"),
        "position": Labelled(_TRACE, states[:, 0], unit),
        "velocity": Labelled(_TRACE, states[:, 1], f"{unit}/s"),
        "feedforward": Labelled(_TRACE, trial.feedforward, command_unit),
        "correction": Labelled(_TRACE, record.corrections, command_unit),
    }
    if record.feedback is not None:
        found["feedback"] = Labelled(_TRACE, record.feedback, command_unit)
    if scene.applied:
        found["applied"] = Labelled(_TRACE, np.array(scene.applied(record)), command_unit)
    if scene.measures and scene.hand_path:
        for prefix, moved in (("", states), ("reference_", trial.reference[1:])):
            path = scene.hand_path(moved[:, 0])
            found[f"{prefix}hand_path"] = Labelled(("time", "xyz"), path, "m")
    return found


def beside_baseline(scene: Scene, last: TrialRecord, baseline: TrialRecord) -> dict[str, Labelled]:
    """What the trial would have been with no cerebellum, and the body in space."""
    unit = unit_of(scene)
    found = {
        "baseline_position": Labelled(_TRACE, baseline.states[1:, 0], unit),
        "baseline_velocity": Labelled(_TRACE, baseline.states[1:, 1], f"{unit}/s"),
    }
    frames = np.linspace(0, len(last.corrections), FRAMES).round().astype(int)
    for prefix, states in (
        ("reference_", last.trial.reference),
        ("baseline_", baseline.states),
        ("", last.states),
    ):
        if scene.hand_path:
            found[f"{prefix}hand"] = Labelled(("time", "xyz"), scene.hand_path(states[1:, 0]), "m")
        if scene.skeleton:
            points = scene.skeleton(states[frames, 0])
            found[f"{prefix}skeleton"] = Labelled(("frame", "point", "xyz"), points, "m")
    return found
