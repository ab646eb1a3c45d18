"""What acts on the arm beside the cerebellum: a spring, a PD controller, limits and noise."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from cosim.settings import Parameters, setting
from cosim.timing import periods_in
from experiments.tasks.arm.settings.values import one_or_several

_Size = Annotated[float, Field(ge=0, le=1e9)]


class FeedbackSettings(Parameters):
    """Feedback and noise, which are all off by default. Each field gives its meaning and unit."""

    stiffness_hz: float = setting(
        0.0,
        "Adds a critically damped spring of this frequency, which pulls the joints towards the "
        "planned movement.",
        "Hz",
        ge=0,
        le=100,
    )
    nominal_load_share: float = setting(
        0.12,
        "The spring is sized for the arm at home, carrying this share of its own mass.",
        ge=0,
        le=100,
    )
    clip_torque: bool = setting(False, "Holds each joint's whole torque to its rating.")
    kp_nm_rad: tuple[_Size, ...] = setting(
        (0.0,),
        "The position gain of a PD controller beside the cerebellum: one for all operated joints, "
        "or one for each.",
        "N m/rad",
    )
    kd_nms_rad: tuple[_Size, ...] = setting(
        (0.0,),
        "The PD controller's velocity gain: one for all operated joints, or one for each.",
        "N m s/rad",
    )
    pd_delay_ms: float = setting(
        0.0, "How late the PD controller senses, in whole steps of 2 ms.", "ms", ge=0, le=10_000
    )
    sensor_noise: tuple[_Size, ...] = setting(
        (),
        "The standard deviations of the noise on the sensed position, velocity and acceleration. "
        "Those left out are zero.",
        "rad, rad/s, rad/s²",
        max_length=3,
        examples=[[0.001, 0.01]],
    )

    _gains_as_tuples = field_validator("kp_nm_rad", "kd_nms_rad", "sensor_noise", mode="before")(
        one_or_several
    )

    @field_validator("pd_delay_ms")
    @classmethod
    def _whole_pd_delay(cls, delay_ms: float) -> float:
        periods_in("the PD controller's delay", delay_ms)
        return delay_ms

    @model_validator(mode="after")
    def _pd_delay_applies(self) -> Self:
        if self.pd_delay_ms and not any((*self.kp_nm_rad, *self.kd_nms_rad)):
            raise ValueError("pd_delay_ms would do nothing without --kp or --kd")
        return self
