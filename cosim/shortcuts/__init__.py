"""Quicker ways to the clock's result, for rate models on linear plants. Tests hold them equal."""
