"""What the engine keeps about one work center between calls."""


class Memory:
    """Splits, prices and cuts. They are checked against the data at hand before any use."""
