"""Every filled cell is read, explained, or named in a warning if it could change the answer."""
