"""Users' own words inside our messages: quoted safely, with the nearest known name as a hint."""

import difflib
from collections.abc import Iterable

_LONGEST = 80


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object) -> str:
    text = str(value)
    return f'"{printable(text[:_LONGEST])}{"..." if len(text) > _LONGEST else ""}"'


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one. Letter case and leading zeros count for nothing."""
    by_plain = {_plain(other): other for other in sorted(known, reverse=True)}
    close = difflib.get_close_matches(_plain(name), by_plain, n=1, cutoff=cutoff)
    return by_plain[close[0]] if close else None


def hint(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    other = nearest(name, known)
    return "" if other is None else f" Did you mean {quoted(other)}?"


def _plain(name: str) -> str:
    return name[:_LONGEST].casefold().lstrip("0")
