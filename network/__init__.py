"""Cerebella. Each is a frozen description that builds a `cosim.Controller`."""

from network.clopath import Clopath
from network.clopath_minimal import ClopathMinimal
from network.inmin.settings import InMin
from network.masuda import Masuda
from network.none import NoCerebellum
from network.rate import Rate
from network.settings import Model
from network.spiking.settings import Spiking

__all__ = [
    "Clopath",
    "ClopathMinimal",
    "InMin",
    "Masuda",
    "Model",
    "NoCerebellum",
    "Rate",
    "Spiking",
]
