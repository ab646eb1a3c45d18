"""What an experiment is, how it is written in a file, and which tasks and models there are."""
