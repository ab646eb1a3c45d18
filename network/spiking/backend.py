"""NEST and PyNN's NEST backend (`sim`), imported with the patches that our networks need."""

from network.spiking.nest.patches import nest, quick_node_lists, sim

__all__ = ["nest", "quick_node_lists", "sim"]
