"""Folders and files: locks, checkpoints, results, and their format versions."""
