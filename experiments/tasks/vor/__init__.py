"""The vestibulo-ocular reflex, and its usual protocols."""
