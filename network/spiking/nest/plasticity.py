"""Plastic projections: our synapse with any rule, and NEST's stock STDP synapses."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pyNN.standardmodels import build_translations

from cosim.errors import CosimError, InputError
from cosim.protocols import Array
from network.spiking.nest import bindings
from network.spiking.nest.patches import connect_pairs, nest, sim
from network.spiking.nest.weights import populations_in, receptor_scale
from network.spiking.rules import POST, Rule, Tables

_LEARNING_RATES = ("lambda", "eta")  # what NEST's stock synapses call theirs


def ids_of(cells: Any) -> NDArray[np.int64]:
    """The node IDs of a Population, a view of one or an Assembly."""
    return np.array([int(cell) for cell in cells.all_cells], dtype=np.int64)


class PlasticSynapse(sim.StaticSynapse):
    """A PyNN synapse type that follows a `Rule`. It takes `weight` and `delay`, in uS and ms."""

    translations: ClassVar = build_translations(("weight", "weight", 1000.0), ("delay", "delay"))

    def __init__(self, rule: Rule, **parameters: Any) -> None:
        if not isinstance(rule, Rule):
            raise InputError(f"A plastic synapse needs a `network.Rule`, not {rule!r}.")
        super().__init__(**parameters)
        self.rule = rule

    def _get_nest_synapse_model(self) -> str:
        """PyNN asks once for each projection, which so gets a model of its own for its rule."""
        number = len(nest.synapse_models)
        name, w_max = f"cerebellum_plastic_{number}_lbl", self.rule.tables(1.0).w_max
        own = {"projection": number, "label": sim.Projection._nProj, "w_max": float(w_max)}
        nest.CopyModel("cerebellum_plastic", name, own)
        return name


class AllToAll(sim.AllToAllConnector):
    """PyNN's connector, but several times as quick for a `PlasticSynapse` with a single weight.

    NEST gets the synapses in bulk, and by their sources, which is the order that it sorts them in.
    """

    def connect(self, projection: Any) -> None:
        given = projection.synapse_type.native_parameters
        kinds = [each.celltype for each in populations_in(projection.post)]
        usual = all(each.standard_receptor_type for each in kinds) and given.is_homogeneous
        if not (usual and isinstance(projection.synapse_type, PlasticSynapse)):
            return super().connect(projection)
        given.shape, model = (1,), projection.nest_synapse_model
        weight, delay = given["weight"][0] * receptor_scale(projection), given["delay"][0]
        nest.SetDefaults(model, {"weight": weight})
        pre, post = np.sort(ids_of(projection.pre)), ids_of(projection.post)
        rest, library = pre, bindings.library()
        while len(rest):  # NEST's own call takes the first source, and any that it will refuse
            connect_pairs(rest[:1].repeat(len(post)), post, np.full(len(post), delay), model)
            more = rest[1:], len(rest) - 1, len(post), model.encode(), delay
            if (done := library.cerebellum_connect_more(*more)) < 0:
                raise CosimError(
                    f"NEST cannot make the {len(pre) * len(post):,} synapses of "
                    f"{projection.label!r}: {library.cerebellum_failure().decode()}"
                )
            rest = rest[1 + done :]
        projection._sources.update(pre.tolist())
        projection._common_synapse_property_names = []
        return None


class Plasticity:
    """The weights and the rule of a projection with our synapse. Weights are NEST's, unsigned."""

    def __init__(
        self,
        library: ctypes.CDLL,
        projection: Any,
        resolution_ms: float,
        check_open: Callable[[], None],
    ) -> None:
        self.projection, self._library, self._check_open = projection, library, check_open
        self._model, self._resolution_ms = projection.nest_synapse_model, resolution_ms
        self.number = int(nest.GetDefaults(self._model, "projection"))
        self._post, self._pre = ids_of(projection.post), ids_of(projection.pre)
        self._frozen, self._scale = False, receptor_scale(projection)
        nest.SetDefaults(self._model, {"sign": _sign(projection)})
        self.set_rule(projection.synapse_type.rule)
        if not isinstance(projection._connector, AllToAll):
            self._check_pairs()

    def _check_pairs(self) -> None:
        block, synapses = self._block()
        if synapses != np.isfinite(block).sum():
            raise InputError(
                f"The plastic projection {self.projection.label!r} joins some pairs of cells "
                "twice. Its weights are kept as one for each pair, so connect without replacement."
            )

    def set_rule(self, rule: Rule) -> None:
        self.rule, self._tables = rule, rule.tables(self._resolution_ms, self._scale)
        self._send_rule()

    @property
    def w_max(self) -> float:
        return self._tables.w_max

    def freeze(self, frozen: bool) -> None:
        if frozen != self._frozen:
            self._frozen = frozen
            self._send_rule()

    def _send_rule(self) -> None:
        tables = Tables(self._tables.w_max) if self._frozen else self._tables
        status = {k: np.array(v, dtype=float).tolist() for k, v in tables._asdict().items()}
        nest.SetDefaults(self._model, status)

    def weights(self) -> Array:
        """(post, pre), with all deferred updates; NaN where there is no synapse."""
        return np.asarray(self._block()[0][self._places()])

    def set_weights(self, weights: Array | float) -> None:
        """Anything that broadcasts to (post, pre)."""
        if self._places() is ...:
            values = np.ascontiguousarray(np.broadcast_to(weights, self._shape()), dtype=float)
        else:
            values = np.full(self._shape(), np.nan)
            values[self._places()] = weights
        self._move(values, write=True)

    def _places(self) -> Any:
        """Of the cells, within the runs of node IDs that the module visits."""
        if all((np.diff(ids) == 1).all() for ids in (self._post, self._pre)):
            return ...  # which spares a copy
        return np.ix_(self._post - self._post.min(), self._pre - self._pre.min())

    def _shape(self) -> tuple[int, int]:
        return int(np.ptp(self._post)) + 1, int(np.ptp(self._pre)) + 1

    def _block(self) -> tuple[Array, int]:
        values = np.full(self._shape(), np.nan)
        return values, self._move(values, write=False)

    def _move(self, values: Array, write: bool) -> int:
        self._check_open()
        runs = (self._pre.min(), values.shape[1], self._post.min(), values.shape[0])
        return int(self._library.cerebellum_weights(self.number, values, *map(int, runs), write))


class StockPlasticity:
    """The same for a projection with one of NEST's own plastic synapses.

    Such a synapse changes only as a spike passes, so a weight lacks what is still pending.
    """

    def __init__(self, projection: Any) -> None:
        self.projection = projection
        defaults = nest.GetDefaults(projection.nest_synapse_model)
        self._rate_name = next((name for name in _LEARNING_RATES if name in defaults), None)
        self._rates: Any = None  # while it is frozen

    @staticmethod
    def learns(projection: Any) -> bool:
        defaults = nest.GetDefaults(projection.nest_synapse_model)
        return any(name in defaults for name in ("Wmax", *_LEARNING_RATES))

    @property
    def w_max(self) -> float:
        """The greatest of its synapses' limits."""
        defaults = nest.GetDefaults(self.projection.nest_synapse_model)
        if len(synapses := self._synapses()) and "Wmax" in synapses[0].get():
            return float(np.abs(synapses.get("Wmax")).max())
        return abs(float(defaults.get("Wmax", np.inf)))

    def freeze(self, frozen: bool) -> None:
        if frozen == (self._rates is not None) or not len(synapses := self._synapses()):
            return
        if self._rate_name not in synapses[0].get():
            raise InputError(
                f"The projection {self.projection.label!r} cannot be frozen: its synapses have no "
                "learning rate of their own. Describe it with a `network.Rule`."
            )
        rates, self._rates = self._rates, synapses.get(self._rate_name) if frozen else None
        synapses.set({self._rate_name: 0.0 if frozen else rates})

    def weights(self) -> Array:
        values = np.full(self.projection.shape[::-1], np.nan)
        if len(synapses := self._synapses()):
            values[self._places()] = np.abs(synapses.get("weight"))
        return values

    def set_weights(self, weights: Array | float) -> None:
        if len(synapses := self._synapses()):
            values = np.broadcast_to(weights, self.projection.shape[::-1])[self._places()]
            if not np.array_equal(self.weights()[self._places()], np.abs(synapses.get("weight"))):
                raise InputError(
                    f"The projection {self.projection.label!r} joins some pairs of cells twice, "
                    "with unequal weights, and only one is kept. Connect without replacement."
                )
            signed = (_sign(self.projection) * values).tolist()
            synapses.set({"weight": signed if len(signed) > 1 else signed[0]})

    def _synapses(self) -> Any:
        return self.projection.nest_connections

    def _places(self) -> tuple[Any, Any]:
        synapses, projection = self._synapses(), self.projection
        return (
            projection.post.id_to_index(list(synapses.targets())),
            projection.pre.id_to_index(list(synapses.sources())),
        )


def _sign(projection: Any) -> float:
    return -1.0 if projection.receptor_type == "inhibitory" else 1.0


def wire_teachers(
    library: ctypes.CDLL, plastic: Sequence[Plasticity], projections: Sequence[Any]
) -> None:
    """Has each teacher's spikes logged for the synapses that they teach, as they will arrive."""
    library.cerebellum_stop_teaching()
    for each in plastic:
        name, teacher = each.projection.label, each.rule.teacher
        if teacher == POST:
            paths = [(cell, cell, 0) for cell in ids_of(each.projection.post).tolist()]
        elif found := [other for other in projections if other.label == teacher]:
            paths = _paths(found[-1])
        else:
            names = ", ".join(repr(other.label) for other in projections)
            raise InputError(
                f"The teacher of {name!r} is {teacher!r}, and there is no such projection. Choose "
                f"{POST!r} or one of {names}."
            )
        taught = [library.cerebellum_teach(each.number, *path) == 0 for path in paths]
        if teacher != POST and not any(taught):
            raise InputError(
                f"The teacher of {name!r} is {teacher!r}, which reaches none of its cells. Add a "
                "projection from the teaching cells onto them, with a weight of 0 if need be."
            )


def _paths(projection: Any) -> list[tuple[int, int, int]]:
    """Each synapse's source, target, and delay in steps."""
    if not len(synapses := projection.nest_connections):
        return []
    steps = np.rint(np.ravel(synapses.get("delay")) / nest.resolution).astype(int).tolist()
    return list(zip(synapses.sources(), synapses.targets(), steps, strict=True))
