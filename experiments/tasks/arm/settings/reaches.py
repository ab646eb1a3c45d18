"""The movements of the reach task: between random poses, to targets, or a folder's recordings."""

from collections.abc import Collection, Mapping
from typing import ClassVar, Self

from pydantic import Field, model_validator

from cosim.settings import setting
from experiments.tasks.arm.movements import BUILT_IN, REACHES
from experiments.tasks.arm.settings.movement import MovementSettings
from experiments.tasks.arm.settings.sessions import ArmSession, ReachSession
from plant.arm.catalogue import ARMS

MAX_TARGETS = 72


class ReachSettings(MovementSettings):
    """An arm with many movements. Each field gives its meaning and unit."""

    file_keys: ClassVar[Mapping[str, Collection[str]]] = {
        "arm": ARMS,
        "trajectory": ReachSession.trajectories,
    }
    takes_folders: ClassVar[bool] = True

    sessions: tuple[ReachSession, ...] | None = Field(default=None, min_length=1)
    trajectory: str = setting(
        REACHES,
        f"The movements: {REACHES}, or a folder of recordings, which come in random order. Or one "
        f"movement: {', '.join(BUILT_IN)}, or a text or .npy file.",
    )
    # The spikes' noise grows with this scale, and the errors in a force field are small.
    least_acceleration_rad_s2: float = setting(3.2, gt=0)
    # The position error grows through a reach, and would blame its last states for its first.
    least_error_rate_per_s: float = setting(1.0, ge=0, le=1000)
    span_rad: float = setting(
        0.6,
        "Each reach goes to a random pose, in which each joint is within this of home, and within "
        "its range. In metres for a prismatic joint.",
        "rad",
        gt=0,
        le=10,
    )
    targets: int | None = setting(
        None,
        "Makes centre-out reaches instead: the hand goes straight from home to one of so many "
        "targets on a circle, in random order.",
        ge=1,
        le=MAX_TARGETS,
        examples=[8],
    )
    distance_m: float = setting(
        0.12, "How far the targets are from the hand's home.", "m", gt=0, le=100
    )
    continuous: bool = setting(
        False,
        "Starts each reach where the last one left the arm, as a real device must. It needs "
        "`stiffness_hz`. A trial with a target then goes there and back.",
    )

    @model_validator(mode="after")
    def _targets_exist(self) -> Self:
        for plan in self.sessions or ():
            if plan.targets is None:
                continue
            session = f"session {plan.name!r}"
            if not self.targets or self.trajectory_in(plan) != REACHES:
                raise ValueError(
                    f"{session} names targets, but makes no centre-out reaches. They need "
                    f"task.targets, and the trajectory {REACHES!r}"
                )
            if max(plan.targets) >= self.targets:
                raise ValueError(
                    f"{session} names target {max(plan.targets)}; choose from 0 to "
                    f"{self.targets - 1}"
                )
            if len(set(plan.targets)) < len(plan.targets):
                raise ValueError(f"{session} names a target twice")
        return self

    @model_validator(mode="after")
    def _movements_join_up(self) -> Self:
        if self.continuous and (others := set(map(self.trajectory_in, self.plans)) - {REACHES}):
            raise ValueError(
                f"continuous is only for {REACHES}, since {min(others)} need not begin where the "
                "last movement ended"
            )
        return self

    def _keys_of(self, trajectory: str) -> tuple[str, tuple[str, ...]]:
        if trajectory != REACHES:
            return super()._keys_of(trajectory)
        if self.targets:
            return "reaches to targets", ("period_s", "targets", "distance_m", "normal")
        return "reaches between random poses", ("period_s", "span_rad")

    def _movement_keys(self) -> set[str]:
        return super()._movement_keys() | {"span_rad", "targets", "distance_m"}

    def targets_in(self, session: ArmSession) -> tuple[int, ...]:
        """Empty if it makes no centre-out reaches."""
        if self.trajectory_in(session) != REACHES:
            return ()
        return getattr(session, "targets", None) or tuple(range(self.targets or 0))
