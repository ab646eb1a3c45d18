"""Speed and memory, measured on this computer."""
