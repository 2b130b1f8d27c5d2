"""A fab's tables, their checks, and the frozen arrays of one work center. No I/O."""
