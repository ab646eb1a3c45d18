"""Quicker ways to the clock's result. Tests hold them equal."""
