"""InMin's parameters. docs/vor.md has the equations."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from cosim.protocols import Controller, Wiring
from network.settings import MAX_TABLE, Model, check_size


class InMin(Model):
    """Purkinje cells learn by making fewer parallel fibres active; climbing fibres say when."""

    enough_trials: ClassVar[int | None] = 2000
    sites: ClassVar[tuple[str, ...]] = ("parallel", "stellate")
    presets: ClassVar[dict[str, dict[str, Any]]] = {"printed": {"perturbation_step": 1}}
    # Rings of six tune too broadly for anything but a sine, and those tasks have no dark stage.
    self_paced_defaults: ClassVar[dict[str, Any]] = {"cells_per_zone": 16, "dark_spikes": 2000}

    name: Literal["inmin"] = "inmin"
    microzones: int = Field(default=4, ge=1, le=100)  # for each joint
    cells_per_zone: int = Field(default=6, ge=3, le=100)
    # For each vestibular fibre.
    cells_per_fibre: int = Field(default=100, ge=2, le=10_000, multiple_of=2)
    error_cells: int = Field(default=400, ge=2, le=10_000, multiple_of=2)
    efference_cells: int = Field(default=0, ge=0, le=10_000, multiple_of=2)
    # The error fibre's signal at the task's large error.
    error_gain: float = Field(default=0.5, gt=0)
    climbing_rate_hz: float = Field(default=5.0, ge=0, le=500)
    competition_rate: float = Field(default=0.001, ge=0)  # alpha
    perturbation: float = Field(default=0.1, ge=0)  # beta
    perturbation_step: Literal[1, 2] = 2  # after the spike; the paper's 1 keeps the harmful changes
    tolerance: int = Field(default=4, ge=0)  # h, in active fibres
    first_stellate: float = Field(default=0.5, ge=0, le=1)
    total_output_weight: float = Field(default=0.6, gt=0)  # v times the number of Purkinje cells
    # In place of a dark stage: climbing fibre spikes for each zone before the first trial.
    dark_spikes: int = Field(default=0, ge=0, le=1_000_000)

    def build(self, wiring: Wiring, seed: int) -> Controller:
        inputs = 2 * wiring.trial_steps + 8 * self.cells_per_fibre + self.error_cells
        cells = wiring.joints * self.microzones * self.cells_per_zone
        check_size(self.name, wiring, cells * (inputs + self.efference_cells), MAX_TABLE, "numbers")
        from network.rate.inmin.controller import InMinController

        return InMinController(self, wiring, seed)
