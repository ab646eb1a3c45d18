"""Case B of Luque et al. (2016): an arm repeats a movement while it carries a payload."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from cosim.errors import InputError
from cosim.timing import periods_in, steps_per_period
from experiments.tasks.arm import files as arm_files
from experiments.tasks.arm import recording_file as arm_recording
from experiments.tasks.arm.movements import MAX_DURATION_S
from experiments.tasks.arm.recordings.columns import MIN_DURATION_S, Recording
from experiments.tasks.base import Scene, SessionSettings, TaskSettings
from plant.arm.catalogue import ARMS
from plant.arm.design import ArmDesign

MAX_PAYLOAD_KG = 1000
# Each built-in trajectory's own keys, and then a file's.
TRAJECTORIES = {
    "eight": ("period_s", "amplitude_rad"),
    "circle": ("period_s", "radius_m", "normal"),
    "point-to-point": ("period_s", "reach_m"),
}
_FILE_KEYS = ("columns", "sample_ms", "angle_unit", "smoothing_hz")

_Length = Annotated[float, Field(ge=-1000, le=1000)]
_Point = tuple[_Length, _Length, _Length]
_Gain = Annotated[float, Field(ge=0, le=1e9)]


class ArmSession(SessionSettings):
    payload_kg: float | None = Field(default=None, ge=0, le=MAX_PAYLOAD_KG)  # else the task's


class ArmTask(TaskSettings):
    """The feed-forward torque is the unloaded arm's, so the cerebellum must learn the payload."""

    usual_trials: ClassVar[int] = 10_000
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {"velocity_lead_s": 1.0, "acceleration_lead_s2": 0.0, "large_error_rad": 0.33}
    }

    name: Literal["arm"] = "arm"
    payload_kg: float = Field(default=6.0, ge=0, le=MAX_PAYLOAD_KG)
    sessions: tuple[ArmSession, ...] | None = Field(default=None, min_length=1)

    arm: str = "lwr"  # or a URDF file
    tip: str | None = None  # the URDF's link at which the arm ends
    urdf_defaults: Literal["format-1"] | None = None  # the tip and home that such a run had
    joints: tuple[int, ...] | None = None  # counted from 1; by default the arm's or the file's
    home_deg: tuple[Annotated[float, Field(ge=-3600, le=3600)], ...] | None = None
    payload_point_m: _Point | None = None  # in the last link's frame
    # At the joint, for all of the arm's joints or for each, in place of the arm's own.
    rotor_inertia_kgm2: tuple[Annotated[float, Field(ge=0, le=1e6)], ...] | None = None
    step_ms: float = Field(default=2.0, ge=0.01)  # the integrator's longest

    # A spring to the reference, critically damped at this frequency on the arm at home with a load
    # of this share of its own mass.
    stiffness_hz: float = Field(default=0.0, ge=0, le=100)
    nominal_load_share: float = Field(default=0.12, ge=0, le=100)
    clip_torque: bool = False  # at each joint's rating

    trajectory: str = "eight"  # or a file
    period_s: float = Field(default=1.0, ge=MIN_DURATION_S, le=MAX_DURATION_S)
    amplitude_rad: float = Field(default=0.1, ge=0, le=10)
    radius_m: float = Field(default=0.05, gt=0, le=100)
    normal: _Point | None = None
    reach_m: _Point = (0.0, 0.1, -0.1)
    columns: tuple[str | int, ...] | None = None  # names, patterns, or numbers from 1
    sample_ms: float | None = Field(default=None, gt=0, le=1000 * MAX_DURATION_S)
    angle_unit: Literal["rad", "deg"] | None = None
    smoothing_hz: float | None = Field(default=None, ge=0.01, le=100)

    # The error is position + velocity_lead_s * velocity + acceleration_lead_s2 * acceleration.
    velocity_lead_s: float = Field(default=0.48, ge=0)
    acceleration_lead_s2: float = Field(default=0.05, ge=0)
    large_error_rad: float = Field(default=0.17, gt=0)
    # A large correction can give the unloaded joint this acceleration, and can carry this share of
    # the arm's own mass through the movement; but it is no more than the rated torque.
    large_correction_rad_s2: float = Field(default=5.0, gt=0)
    typical_load_share: float = Field(default=0.25, ge=0, le=100)

    # One gain for all operated joints, or one for each.
    kp_nm_rad: tuple[_Gain, ...] = (0.0,)
    kd_nms_rad: tuple[_Gain, ...] = (0.0,)
    pd_delay_ms: float = Field(default=0.0, ge=0, le=10_000)
    # Standard deviations of the sensed position, velocity and acceleration, in SI units.
    sensor_noise: tuple[_Gain, ...] = Field(default=(), max_length=3)

    # Of each file above, by its path; an experiment fills this in.
    sha256: dict[str, str] | None = None

    @field_validator("arm", "trajectory")
    @classmethod
    def _name_or_file(cls, name: str, about: Any) -> str:
        return arm_files.located(name, _BUILT_IN[about.field_name], about.field_name)

    @field_validator("arm", "trajectory", mode="before")
    @classmethod
    def _path_as_text(cls, name: Any) -> Any:
        return str(name.absolute()) if isinstance(name, Path) else name

    @field_validator(
        "joints",
        "home_deg",
        "kp_nm_rad",
        "kd_nms_rad",
        "sensor_noise",
        "rotor_inertia_kgm2",
        mode="before",
    )
    @classmethod
    def _one_or_several(cls, values: Any) -> Any:
        return (values,) if type(values) in (int, float) else _as_tuple(values)

    @field_validator("step_ms")
    @classmethod
    def _fits_period(cls, step_ms: float) -> float:
        steps_per_period("step_ms", step_ms)
        return step_ms

    @field_validator("pd_delay_ms")
    @classmethod
    def _whole_pd_delay(cls, delay_ms: float) -> float:
        periods_in("the PD controller's delay", delay_ms)
        return delay_ms

    @field_validator("period_s")
    @classmethod
    def _whole_steps(cls, period_s: float) -> float:
        periods_in("the movement's period", 1000 * period_s)
        return period_s

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        own = TRAJECTORIES.get(self.trajectory, _FILE_KEYS)
        others = {key for keys in (*TRAJECTORIES.values(), _FILE_KEYS) for key in keys} - set(own)
        for key in sorted(others):
            if getattr(self, key) != type(self).model_fields[key].default:
                kind = f"the {self.trajectory}" if self.trajectory in TRAJECTORIES else "a file"
                raise ValueError(f"{key} would do nothing for {kind}, which takes {', '.join(own)}")
        if self.tip is not None and self.arm in ARMS:
            raise ValueError(f"tip is for a URDF, and {self.arm} is built in")
        if self.pd_delay_ms and not any((*self.kp_nm_rad, *self.kd_nms_rad)):
            raise ValueError("pd_delay_ms would do nothing without --kp or --kd")
        if self.normal is not None and max(map(abs, self.normal)) < 1e-9:
            raise ValueError("normal has no direction")
        return self

    @model_validator(mode="after")
    def _joints_exist(self) -> Self:
        count = len(self._described().drives)
        if self.rotor_inertia_kgm2 is not None and len(self.rotor_inertia_kgm2) not in (1, count):
            raise ValueError(
                f"rotor_inertia_kgm2 needs one value, or one for each of the arm's {count} joints"
            )
        if self.joints == ():
            raise ValueError(f"joints is empty; name at least one from 1 to {count}")
        for joint in self.joints or ():
            if not 1 <= joint <= count:
                raise ValueError(f"{self.arm} has no joint {joint}; choose from 1 to {count}")
            if self.joints and self.joints.count(joint) > 1:
                raise ValueError(f"joint {joint} is listed twice")
        if self.home_deg is not None and len(self.home_deg) != count:
            raise ValueError(
                f"home_deg has {len(self.home_deg)} values for the arm's {count} joints"
            )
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

    @classmethod
    def with_paths_from(cls, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
        found = dict(settings)
        for key, built_in in _BUILT_IN.items():
            if isinstance(found.get(key), str):
                with suppress(InputError):  # validation says so, with the key
                    found[key] = arm_files.located(found[key], built_in, key, folder)
        return found

    def completed_for(self, model: str) -> Self:
        return self.model_copy(
            update={"joints": self.operated(), "sha256": self._digests() or None}
        )

    def _digests(self) -> dict[str, str]:
        digests = {}
        if self.arm not in ARMS:
            digests[self.arm] = self._urdf()[1]
        if self.trajectory not in TRAJECTORIES:
            digests[self.trajectory] = arm_recording.digest(self.trajectory)
        return digests

    def _urdf(self) -> tuple[ArmDesign, str]:
        return arm_files.design(self.arm, self.tip, format_1=bool(self.urdf_defaults))

    def _described(self) -> ArmDesign:
        return ARMS.get(self.arm) or self._urdf()[0]

    def design(self) -> ArmDesign:
        design = self._described()
        rotors = cycle(self.rotor_inertia_kgm2 or [each.inertia_kgm2 for each in design.drives])
        return replace(
            design,
            drives=tuple(each._replace(inertia_kgm2=next(rotors)) for each in design.drives),
            home_deg=self.home_deg or design.home_deg,
            payload_point_m=self.payload_point_m or design.payload_point_m,
        )

    def recording(self) -> Recording | None:
        if self.trajectory in TRAJECTORIES:
            return None
        return arm_recording.read(self)

    def operated(self) -> tuple[int, ...]:
        recording = self.recording()
        return recording.operated if recording else self.joints or self.design().usual_joints

    def build(self) -> Scene:
        from experiments.tasks.arm.scene import build_scene  # loads roboticstoolbox

        return build_scene(self)


_BUILT_IN: dict[str, Mapping[str, object]] = {"arm": ARMS, "trajectory": TRAJECTORIES}


def _as_tuple(values: Any) -> Any:
    return tuple(values) if isinstance(values, list) else values
