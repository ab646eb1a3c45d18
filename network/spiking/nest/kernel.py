"""NEST's one kernel with our module in it, stepped without PyNN's cost for each call."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np

from cosim.compiled import quick_call
from cosim.errors import CosimError, InputError
from cosim.protocols import Array
from cosim.timing import PERIOD_MS
from network.spiking.cells import SYNAPTIC_DELAY_MS
from network.spiking.nest import bindings, cell_groups, patches, weights
from network.spiking.nest.patches import nest, sim
from network.spiking.nest.plasticity import (
    Plasticity,
    PlasticSynapse,
    StockPlasticity,
    ids_of,
    wire_teachers,
)

# NEST renumbers its synapses when they change, and would deliver spikes under way to wrong ones.
_CHANGES_STRUCTURE = ("create", "connect", "disconnect", "record", "copy_model")


def _closed(*_: object) -> None:
    raise CosimError(
        "This spiking network is closed. NEST holds one network in a process, so building another, "
        "or calling `sim.setup`, closes the one before. Run them one after the other, or in "
        "separate processes."
    )


class Kernel:
    """A freshly reset NEST kernel. Making one closes the one before.

    `run` prepares NEST once and then only steps it. Any other call to NEST or PyNN pauses that
    first, so it finds the network as it would between two calls of `sim.run`.
    """

    _current: "Kernel | None" = None

    def __init__(self, resolution_ms: float, seed: int = 0) -> None:
        self.library = bindings.library()
        self._quick_step = quick_call(self.library.cerebellum_step)
        if Kernel._current:
            Kernel._current.close()
        patches.set_up(
            timestep=resolution_ms,
            min_delay="auto",
            spike_precision="on_grid",
            verbosity="error",
            rng_seed=1 + seed % (2**32 - 1),
        )
        nest.Install(bindings.module_name())  # `setup` unloads modules
        self._tap = nest.Create("cerebellum_tap")
        # NEST takes its range of delays from the synapses, and PyNN its default from that range.
        nest.Connect(
            nest.Create("cerebellum_state_generator"),
            self._tap,
            syn_spec={"delay": SYNAPTIC_DELAY_MS},
        )
        self.resolution_ms = resolution_ms
        self.projections: list[Any] = []  # all that PyNN has made
        self.plasticity: dict[int, Plasticity] = {}  # of those with our synapse, by their `id`
        self._tau_minus: dict[int, tuple[float, str]] = {}  # by cell, and whose STDP needs it
        self.started = self._prepared = self._may_skip_idle = False

        channels = (self.library.cerebellum_channels(),)
        self.errors: Array = np.ctypeslib.as_array(self.library.cerebellum_errors(), channels)
        self.corrections: Array = np.ctypeslib.as_array(
            self.library.cerebellum_corrections(), channels
        )
        signals = self.library.cerebellum_signals()
        self.signals: Array = np.ctypeslib.as_array(signals, (6 * channels[0],))
        self.run: Callable[[float], None] = self._first_run  # takes milliseconds
        # One period, at less cost than `run`. It returns what `cerebellum_step` does.
        self.step: Callable[[], int] = self._first_step

        Kernel._current, self._patches = self, ExitStack()
        for owner, name, patch in (
            *patches.calls_announced(self._before_call),
            *weights.PATCHES,
            *cell_groups.PATCHES,
            *patches.projections_announced(self._adopt, self._rewire),
            *patches.seeded_by_default(seed),
        ):
            self._patches.enter_context(mock.patch.object(owner, name, patch(getattr(owner, name))))

    def _first_run(self, span_ms: float) -> None:
        self.prepare()
        self.run(span_ms)

    def _first_step(self) -> int:
        self.prepare()
        self.library.cerebellum_apply_gains(0)
        self.run(PERIOD_MS)
        self.step = self._quick_step
        return int(self.library.cerebellum_apply_gains(1))

    def prepare(self) -> None:
        """Do now what the next `run` would have to do first."""
        self.check_open()
        if not self._prepared:
            nest.Prepare()
            patches.mark_running()
            self.library.cerebellum_skip_idle(self._may_skip_idle)
            self._prepared, self.run = True, nest.Run

    def pause(self) -> None:
        """Allow status calls until the next `run`, which carries on as if nothing had happened."""
        if self._prepared:
            self._prepared, self.run, self.step = False, self._first_run, self._first_step
            self.library.cerebellum_skip_idle(False)
            nest.Cleanup()

    def close(self) -> None:
        """Give up the kernel. Any later `run` raises an error."""
        self.pause()
        self._patches.close()
        if Kernel._current is self:
            Kernel._current = None
        self.run = _closed

    def check_open(self) -> None:
        if Kernel._current is not self:
            _closed()

    def check(self) -> None:
        """Refuse now what would be refused at the start."""
        self.check_open()
        self._check_delays()
        wire_teachers(self.library, list(self.plasticity.values()), self.projections)

    def use_gains(self, values: Array, corrections: Array, log: Array) -> None:
        """Each `step` from now on works on these arrays, as module/runtime/gains.h says."""
        self.check_open()
        self._lent = values, corrections, log  # the module keeps only their addresses
        self.library.cerebellum_use_gains(len(values), len(log), *self._lent)

    def steps_in(self, span_ms: float) -> int:
        return round(span_ms / self.resolution_ms)

    @property
    def now(self) -> int:
        """The network's time, in steps."""
        return int(self.library.cerebellum_now())

    def settle_ahead(self, span_ms: float) -> None:
        """Apply all synapses' deferred updates now, if that would fall within the coming span."""
        self.check_open()
        self.library.cerebellum_settle_ahead(self.steps_in(span_ms))

    def _before_call(self, name: str) -> None:
        if name == "reset_kernel":
            return self.close()
        if self.started and name.startswith(_CHANGES_STRUCTURE):
            raise CosimError(
                "The network has begun to run, and NEST cannot take new cells, synapses or "
                "recorders now without losing spikes. Add them in `customise`."
            )
        self.pause()
        if name in ("prepare", "simulate") and not self.started:
            self._start()

    def _start(self) -> None:
        """All that must happen once, when the network is complete."""
        self.check()
        patches.connect_devices()
        stock = [each for each in sim.simulator.state.populations if not is_ours(each)]
        ids = {int(cell) for each in stock for cell in each.all_cells}
        for cell in ids:  # a history that began after the tap was connected would count as untapped
            self.library.cerebellum_spikes(cell, 0, bindings.StepPointer())
        if ids := ids.union(map(int, np.ravel(self._tap.get("untapped")))):
            nest.Connect(nest.NodeCollection(sorted(ids)), self._tap)
        # Some stock synapses, such as static_synapse_hpc, find their cells in NEST's node list.
        unlabelled = [m for m in nest.synapse_models if not m.endswith("_lbl")]
        used = {m for m in unlabelled if nest.GetDefaults(m, "num_connections")}
        self._may_skip_idle, self.started = used <= {"static_synapse"}, True

    def _adopt(self, projection: Any) -> None:
        self.projections.append(projection)
        self._check_tau_minus(projection)
        patches.forget_connections(self.projections)
        if isinstance(projection.synapse_type, PlasticSynapse):
            self.plasticity[id(projection)] = Plasticity(
                self.library, projection, self.resolution_ms, self.check_open
            )
        self._check_delays()

    def _check_tau_minus(self, projection: Any) -> None:
        """NEST keeps it in the target, so each new projection overwrites that of the others."""
        if not projection.synapse_type.has_parameter("tau_minus"):
            return
        cells = ids_of(projection.post).tolist()
        tau = np.ravel(nest.NodeCollection(cells[:1]).get("tau_minus"))[0]
        for cell in cells:
            theirs, label = self._tau_minus.get(cell, (tau, None))
            if theirs != tau:
                raise InputError(
                    f"{projection.label!r} would change the tau_minus of {label!r} from {theirs:g} "
                    f"to {tau:g} ms, since NEST keeps one for each target cell. Give both the "
                    "same, or describe one with a `network.Rule`."
                )
        if StockPlasticity.learns(projection):
            self._tau_minus |= dict.fromkeys(cells, (tau, projection.label))

    def _rewire(self) -> None:
        if self.started:
            self.check()
        self._check_delays()

    def _check_delays(self) -> None:
        if (least := nest.min_delay) < SYNAPTIC_DELAY_MS:
            raise InputError(
                f"A synapse has a delay of {least:g} ms, and the least is {SYNAPTIC_DELAY_MS:g} "
                "ms: that is how often NEST passes spikes on in this network."
            )


def is_ours(population: Any) -> bool:
    """Whether its cells are of a model of our module, and not stock ones."""
    return weights.model_of(population).startswith("cerebellum_")
