"""The constants of the Purkinje and nucleus cells. docs/spiking.md gives each value's source."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from cosim.settings import Parameters, setting

SYNAPTIC_DELAY_MS = 1.0
Receptors = Mapping[str, str | Mapping[str, float]]
_OF_NESTML = ("receptors", "excitatory_scale", "inhibitory_scale")


def _in_either_form(given: Any, validate: Callable[[Any], Any], wanted: str) -> Any:
    try:
        return validate(given)
    except ValidationError:  # which would have one complaint for each of the two forms
        raise ValueError(f"it must give {wanted}") from None


class Cell(Parameters):
    """A conductance-based integrate-and-fire cell."""

    rest_mv: float = setting(
        -70.0, "The resting potential, to which a spike also resets the cell.", "mV"
    )
    threshold_mv: float = setting(text="The potential at which the cell fires.", unit="mV")
    excitatory_reversal_mv: float = setting(
        0.0, "The reversal potential of the excitatory synapses.", "mV"
    )
    inhibitory_reversal_mv: float = setting(
        -80.0, "The reversal potential of the inhibitory synapses.", "mV"
    )
    excitatory_tau_ms: float = setting(
        0.5, "The time constant with which an excitatory conductance decays.", "ms", gt=0
    )
    inhibitory_tau_ms: float = setting(
        text="The time constant with which an inhibitory conductance decays.", unit="ms"
    )
    capacitance_pf: float = setting(text="The capacitance of the membrane.", unit="pF")
    leak_ns: float = setting(text="The leak conductance of the membrane.", unit="nS")
    refractory_ms: float = setting(text="How long the cell stays at rest after a spike.", unit="ms")
    nest_model: str | None = setting(
        None,
        "A stock NEST neuron with conductance-based synapses, in place of our own faster cell. It "
        "gets those of the values beside this key that it has a parameter for.",
        min_length=1,
        examples=["iaf_cond_exp"],
    )
    nest_parameters: dict[str, float | tuple[float, ...]] | None = setting(
        None,
        "More of that model's parameters, by NEST's names and in its units. They win over the "
        "values beside this key. Each is a number, or a list with one for each cell.",
        examples=[{"I_e": 10.0}],
    )
    nestml: str | None = setting(
        None,
        "A file with a neuron in NESTML, in place of our own cell. It keeps its own constants, "
        "but for those in nest_parameters.",
        min_length=1,
    )
    receptors: dict[str, str | dict[str, float]] | None = setting(
        None,
        "The port of that neuron that takes the excitatory input, and the inhibitory; or for "
        "either, several ports with a factor each. By default, the ports that the file marks so.",
        examples=[{"excitatory": {"AMPA": 1.0, "NMDA": 0.1}, "inhibitory": "GABA_A"}],
    )
    excitatory_scale: float | None = setting(
        None, "Multiplies all excitatory input of a NESTML cell.", gt=0
    )
    inhibitory_scale: float | None = setting(
        None, "Multiplies all inhibitory input of a NESTML cell.", gt=0
    )

    @field_validator("nestml", mode="before")
    @classmethod
    def _as_text(cls, file: Any) -> Any:
        return os.fspath(file) if isinstance(file, os.PathLike) else file

    @field_validator("receptors", mode="wrap")
    @classmethod
    def _ports(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        wanted = "each kind of input a port's name, or a table of factors by port"
        return _in_either_form(given, validate, wanted)

    @model_validator(mode="after")
    def _each_has_an_effect(self) -> Self:
        fields = [key for key in Cell.model_fields if self._is_changed(key)]
        if not self.nestml and (idle := [key for key in fields if key in _OF_NESTML]):
            raise ValueError(f"{idle[0]} is for a NESTML cell, and nestml names no file")
        own = (*_OF_NESTML, "nestml", "nest_parameters")
        if self.nestml and (idle := [key for key in fields if key not in own]):
            raise ValueError(
                f"{idle[0]} would do nothing, since nestml names a neuron with constants of its "
                "own. Change those with nest_parameters"
            )
        return self

    @field_validator("nest_parameters", mode="wrap")
    @classmethod
    def _numbers_or_lists(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        if isinstance(given, dict):
            given = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}
        wanted = "each of NEST's names a number, or a list with one for each cell"
        return _in_either_form(given, validate, wanted)

    @model_validator(mode="after")
    def _threshold_above_rest(self) -> Self:
        if self.threshold_mv <= self.rest_mv:
            raise ValueError(
                f"threshold_mv ({self.threshold_mv:g}) must be above rest_mv ({self.rest_mv:g})"
            )
        return self


class PurkinjeCell(Cell):
    """A Purkinje cell (PC)."""

    threshold_mv: float = setting(-52.0)
    inhibitory_tau_ms: float = setting(1.6, gt=0)
    capacitance_pf: float = setting(400.0, gt=0)
    leak_ns: float = setting(16.0, gt=0)
    refractory_ms: float = setting(2.0, ge=0, le=1000)


class NucleusCell(Cell):
    """A cell of the deep cerebellar nucleus (DCN)."""

    threshold_mv: float = setting(-40.0)
    inhibitory_tau_ms: float = setting(10.0, gt=0)
    capacitance_pf: float = setting(2.0, gt=0)
    leak_ns: float = setting(0.2, gt=0)
    refractory_ms: float = setting(1.0, ge=0, le=1000)
