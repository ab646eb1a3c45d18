"""Bodies. Users reach them through the tasks of `experiments`, so nothing here is public."""

__all__: list[str] = []
