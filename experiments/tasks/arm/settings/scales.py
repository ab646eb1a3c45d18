"""The error that teaches, and the scales of that error and of the cerebellum's torque."""

from cosim.settings import Parameters, setting


class ScaleSettings(Parameters):
    """The teaching error and its scales. Each field gives its meaning and unit.

    error = position error + velocity_lead_s * velocity error
            + acceleration_lead_s2 * acceleration error
    """

    velocity_lead_s: float = setting(
        0.48, "The weight of the velocity error, which is added to the position error.", "s", ge=0
    )
    acceleration_lead_s2: float = setting(
        0.05, "The weight of the acceleration error, which is added to those two.", "s²", ge=0
    )
    large_error_rad: float = setting(
        0.17,
        "The error scale: a model measures the error against it. It is raised for a joint that "
        "the torque scale would shake.",
        "rad",
        gt=0,
    )
    large_correction_rad_s2: float = setting(
        5.0,
        "The torque scale is enough to give the unloaded joint this acceleration, but is no more "
        "than the rated torque.",
        "rad/s²",
        gt=0,
    )
    typical_load_share: float = setting(
        0.25,
        "The torque scale is also enough to carry this share of the arm's own mass through the "
        "movement.",
        ge=0,
        le=100,
    )
