"""A short story of a small synthetic fab, played against the real worker."""
