"""The settings of tasks on an arm, by job. Their keys all stand directly under `task`."""
