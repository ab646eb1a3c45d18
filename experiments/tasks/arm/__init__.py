"""The arm task: its settings, its movements, and the user's own arms and recordings."""
