"""Serial arms: their numbers, their dynamics from roboticstoolbox, and their motion."""
