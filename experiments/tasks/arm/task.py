"""Case B of Luque et al. (2016): an arm repeats a movement while it carries a payload."""

from typing import Any, ClassVar, Literal

from experiments.tasks.arm.settings.body import ArmSession
from experiments.tasks.arm.settings.movement import MovementSettings
from experiments.tasks.arm.settings.scales import OWN_KEYS
from experiments.tasks.arm.settings.shared import ArmSettings
from experiments.tasks.base import Scene

__all__ = ["ArmSession", "ArmTask"]


class ArmTask(ArmSettings, MovementSettings):
    """An arm repeats one movement while it carries a payload.

    The feed-forward torque is that of the unloaded arm, so the cerebellum must learn the torque
    that the payload adds.

    The arguments are the `task.*` keys, as in `ArmTask(payload_kg=2, joints=(2, 4))`.
    docs/reference.md lists them with their units. Their fields are in `settings/`.
    """

    usual_trials: ClassVar[int] = 10_000

    name: Literal["arm"] = "arm"

    @classmethod
    def defaults_for(cls, model: str, given: dict[str, Any]) -> dict[str, Any]:
        """What the model's outputs are."""
        if model == "microcircuit":
            return {"output": "acceleration"}
        usual = {key: cls.model_fields[key].default for key in OWN_KEYS["acceleration"]}
        return {"output": "torque"} if any(given.get(k, v) != v for k, v in usual.items()) else {}

    def build(self) -> Scene:
        # Imported here because they load roboticstoolbox, which takes seconds.
        from experiments.tasks.arm.planning import plan
        from experiments.tasks.arm.scene import build_scene

        return build_scene(self, *plan(self))
