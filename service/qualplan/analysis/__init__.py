"""Questions about a whole fab: the functions behind the library and the commands."""
