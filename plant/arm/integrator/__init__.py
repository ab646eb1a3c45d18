"""Two methods that turn an arm's dynamics into motion. docs/arms.md says which is used when."""
