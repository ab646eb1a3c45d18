"""The tasks on an arm: their settings, their movements, and the user's own arms and recordings."""

NO_ROTORS = "The arm has no rotor inertias."  # a remark, by which a run's advice knows of it
