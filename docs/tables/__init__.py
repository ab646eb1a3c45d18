"""Remakes the tables of measured results in docs/: `python -m docs.tables --help`."""
