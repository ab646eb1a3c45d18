"""Starts a run from another run's weights."""

from collections.abc import Callable
from pathlib import Path

from cosim.capabilities import Resumable
from cosim.errors import InputError
from cosim.protocols import Controller
from experiments.config.experiment import Experiment, InitialWeights
from experiments.storage import checkpoint


def open_origin(experiment: Experiment) -> tuple[Experiment, Callable[[Controller], None]]:
    """The experiment with its origin pinned down, and what gives a controller those weights."""
    if not (origin := experiment.weights_from):
        return experiment, lambda _: None
    folder, model = Path(origin.folder).expanduser().resolve(), experiment.model
    if not (saved := checkpoint.load(folder)):
        raise InputError(f"{folder} holds no checkpoint to take weights from. Name a run's folder.")
    if (theirs := saved.settings["model"]["name"]) != model.name:
        raise InputError(f"{folder} holds weights of the {theirs} model, not of {model.name}.")
    if origin.trial not in (None, saved.trial):
        raise InputError(
            f"The weights in {folder} are from trial {saved.trial}, not {origin.trial}. To use "
            "them all the same, remove weights_from.trial."
        )
    weights = {k: v for k, v in saved.parts["controller"].items() if k.split("/")[0] in model.sites}
    if not weights:
        raise InputError(f"The {model.name} model has no weights to take from another run.")

    def adopt(controller: Controller) -> None:
        assert isinstance(controller, Resumable)
        own = controller.state()
        for key, values in weights.items():
            if values.shape != own[key].shape:
                raise InputError(
                    f"The {key} weights in {folder} have the shape {values.shape}, and this run "
                    f"needs {own[key].shape}. Use as many joints and cells, and as long a trial."
                )
        controller.restore(own | weights)

    pinned = InitialWeights(folder=str(folder), trial=saved.trial)
    return experiment.model_copy(update={"weights_from": pinned}), adopt
