"""One self-contained HTML page: the verdict, what to do by when, and why."""
