"""The spiking cerebellum of Luque et al. (2016), described in PyNN and run in NEST."""
