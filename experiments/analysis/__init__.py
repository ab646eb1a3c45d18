"""Metrics of one run, and statistics over several."""
