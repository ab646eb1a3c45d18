"""What every task on an arm has, whatever its movements are."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from experiments.tasks.arm.settings.body import BodySettings
from experiments.tasks.arm.settings.feedback import FeedbackSettings
from experiments.tasks.arm.settings.scales import ScaleSettings


class ArmSettings(FeedbackSettings, ScaleSettings, BodySettings):
    """The arm, its error and its feedback. A subclass adds a name, movements and `build`."""

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {"velocity_lead_s": 1.0, "acceleration_lead_s2": 0.0, "large_error_rad": 0.33}
    }

    @model_validator(mode="after")
    def _gains_fit_the_joints(self) -> Self:
        operated = len(self.operated())
        for key in ("kp_nm_rad", "kd_nms_rad"):
            if len(getattr(self, key)) not in (1, operated):
                raise ValueError(f"{key} needs one value, or one for each of {operated} joints")
        return self

    @model_validator(mode="after")
    def _files_are_unchanged(self) -> Self:
        for path, found in self._digests().items():
            if (self.sha256 or {}).get(path, found) != found:
                raise ValueError(
                    f"{path} has changed since these settings were written. Restore it or, for a "
                    "new run with the file as it is, remove its line under task.sha256"
                )
        return self
