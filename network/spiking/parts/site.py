"""What the plastic projections share."""

from abc import abstractmethod
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from cosim.protocols import Array
from cosim.settings import Parameters, setting
from network.spiking.rules import Rule, switched_off

if TYPE_CHECKING:
    from network.spiking.circuit import Circuit

REACH = 14.0  # time constants, beyond which a kernel is below a millionth of its peak
conductance = partial(setting, unit="nS", ge=0)


class Teaching(NamedTuple):
    """What a site's rule may take from the task and from the other parts."""

    delay_ms: float | None = None
    olive_rest_hz: float = 0.0
    learning_rate: float = 1.0  # as a share of the one in the site's settings
    decay_rate: float = 1.0  # the same for the decay of PF-PC
    lag_ms: float = 0.0  # the part of the delay that is the encoders' filter's, or a muscle's


ALONE = Teaching()


class Conductances(Parameters):
    """Settings that are given for some number of inputs."""

    def scaled(self, share: float) -> Self:
        """With all that is in nS multiplied by this."""
        own = {key: value * share for key, value in self if key.endswith("_ns")}
        inner = {key: each.scaled(share) for key, each in self if isinstance(each, Conductances)}
        return self.model_copy(update=own | inner)


class Site(Conductances):
    """A plastic projection."""

    plastic: bool = setting(
        True, "Whether the site learns. If not, it keeps its warm weight, or that of weights_from."
    )
    initial_ns: float = setting(text="The mean initial weight when start is zero.", unit="nS")
    warm_ns: float = setting(
        text="The mean initial weight when start is warm, or when the site is not plastic.",
        unit="nS",
    )
    max_ns: float = setting(text="The highest weight. The lowest is 0.", unit="nS")
    scatter: float = setting(
        0.0, "The standard deviation of the initial weights, as a share of their mean.", ge=0, le=1
    )

    def first_weight_ns(self, start: str) -> float:
        """The mean initial weight, for the start "zero" or "warm"."""
        return self.initial_ns if self.plastic and start == "zero" else self.warm_ns

    @abstractmethod
    def rule(self, teaching: Teaching = ALONE) -> Rule:
        """How its weights change."""


class Synapses(NamedTuple):
    """A site as it is built."""

    name: str
    site: Site
    rule: Rule
    start: str

    def connect(self, circuit: "Circuit", pre: Any, post: Any, how: Any, receptor: str) -> None:
        name, site, rule, _ = self
        synapse = circuit.plastic(rule if site.plastic else switched_off(rule), weight=0.0)
        with ThreadPoolExecutor(1) as beside:  # `how` must not draw from `circuit.random`
            weights = beside.submit(self._weights, circuit.random, (post.size, pre.size))
            circuit.sim.Projection(pre, post, how, synapse, receptor_type=receptor, label=name)
            circuit.update()
        if not site.plastic:
            circuit.fixed.add(name)
        circuit.sites[name].set_weights(weights.result())

    def _weights(self, random: np.random.Generator, shape: tuple[int, int]) -> Array:
        weights = random.standard_normal(shape)
        weights *= self.site.scatter  # in place, since they may be huge
        weights += 1
        weights *= self.site.first_weight_ns(self.start)
        return weights.clip(0, self.site.max_ns, out=weights)
