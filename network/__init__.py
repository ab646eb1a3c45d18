"""Cerebella. Each is a frozen description that builds a `cosim.Controller`."""

from network.none import NoCerebellum
from network.settings import Model
from network.spiking.settings import Spiking

__all__ = ["Model", "NoCerebellum", "Spiking"]
