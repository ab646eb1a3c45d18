"""Reads a recorded movement. docs/recordings.md gives the rules."""
