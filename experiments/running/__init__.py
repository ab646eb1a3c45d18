"""Takes an experiment through its trials, and records them."""
