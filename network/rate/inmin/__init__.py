"""Anastasio's (2001) input minimisation model."""
