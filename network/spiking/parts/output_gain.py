"""A gain for each joint, which fits the range of its nuclei to the size of its correction."""

from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from cosim.protocols import Array
from cosim.settings import Parameters, setting
from network.spiking.gain import Gain
from network.spiking.parts.granule_layer import GranuleLayer

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit

_FARTHEST = 10.0  # a use that is off by more than this factor changes the gain no faster


class OutputGain(Parameters):
    """Multiplies a joint's correction, and divides the error that its olive cells get."""

    plastic: bool = setting(
        True, "Whether the gain follows the load. If not, it stays 1, or that of weights_from."
    )
    least: float = setting(0.05, "The lowest gain that it learns.", ge=1e-3, le=1)
    most: float = setting(8.0, "The highest gain that it learns.", ge=1, le=1000)
    low_use: float = setting(
        1.05,
        "The gain falls while a trial's use is under this, and its error is small. The use is the "
        "peak difference of a joint's nucleus rates over readout.full_rate_hz, plus a share of "
        "the peak error.",
        gt=0,
    )
    high_use: float = setting(
        1.45, "The gain rises while the use is over this, and the error asks for more.", gt=0
    )
    high_error: float = setting(
        2.0,
        "The gain falls while the olive's peak error is over so many times the task's error "
        "scale, and asks for less.",
        gt=0,
    )
    chance: float = setting(
        0.5, "A cosine of output and error up to this size asks for no change.", ge=0, lt=1
    )
    lost_error: float = setting(
        100.0,
        "All gains keep still after a trial in which an error passed so many times the task's "
        "error scale.",
        gt=0,
    )
    error_share: float = setting(
        0.33, "What the error adds to the use, if the olive gets the task's error scale.", ge=0
    )
    fall: float = setting(0.05, "The gain's learning rate under low_use.", ge=0, le=1)
    rise: float = setting(0.1, "The gain's learning rate over high_use or high_error.", ge=0, le=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low_use > self.high_use:
            raise ValueError(
                f"low_use ({self.low_use:g}) must not exceed high_use ({self.high_use:g})"
            )
        return self

    def under(self, layer: GranuleLayer) -> Self:
        """With the learning rates and the lowest gain that this granule layer asks for."""
        shares, least = layer.learning_rates, max(self.least, getattr(layer, "least_gain", 0.0))
        rates = {k: getattr(self, k) * shares.get(f"gain_{k}", 1.0) for k in ("rise", "fall")}
        return self.model_copy(update=rates | {"least": least})

    def build(self, circuit: "Circuit") -> None:
        """Put the gains between the circuit and the loop."""
        learns = self.plastic and "pf_pc" not in circuit.fixed
        circuit.gain = Gain(self.after, circuit.wiring, learns, circuit.kernel.use_gains)

    def after(self, gain: Array, output: Array, error: Array) -> Array:
        """The next gain, from a trial's output and the error that it left.

        Both are (times, joints), and shares of their present scales.
        """
        peak_error = np.abs(error).max(axis=0)
        if (gain * peak_error).max() > self.lost_error:
            return gain  # an arm that flails says nothing of its load, and moves every joint
        use = np.abs(output).max(axis=0) + self.error_share * peak_error
        sizes = np.linalg.norm(output, axis=0) * np.linalg.norm(error, axis=0)
        cosine = (output * error).sum(axis=0) / np.maximum(sizes, 1e-12)
        # Less gain would slow learning while the error fills the olive's range, or asks for more.
        low = np.clip(np.maximum(use / self.low_use, peak_error), 1 / _FARTHEST, 1)
        fall = low ** (self.fall * (1 - np.maximum(cosine, 0)))
        # Both signs count alike, or errors that agree by chance would ratchet the gain up.
        asked = (cosine - np.clip(cosine, -self.chance, self.chance)) / (1 - self.chance)
        # A small overshoot is left to PF-PC: less gain would only drive the nuclei to their limit.
        excess = np.where(asked > 0, use / self.high_use, peak_error / self.high_error)
        rise = np.clip(excess, 1, _FARTHEST) ** (self.rise * asked)
        limits = np.minimum(self.least, gain), np.maximum(self.most, gain)
        return np.asarray(np.clip(gain * fall * rise, *limits))
