"""Users' own words inside our messages: quoted safely, with the nearest known name as a hint."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator

_LONGEST = 80


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object) -> str:
    text = str(value)
    return f'"{printable(text[:_LONGEST])}{"..." if len(text) > _LONGEST else ""}"'


def first_few(names: Iterable[str], most: int) -> str:
    """As in "A, B, C and 4 more"."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def some_quoted(names: Iterable[str]) -> str:
    return first_few(map(quoted, names), 5)


def if_meant(code: str, message: str) -> str:
    """A warning with the flag that ends it."""
    return f"{message} If it is meant, set --accept {code}."


def composed(text: str) -> str:
    """One spelling for names that look the same: accents joined to their letters, and ordinary spaces."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\u200b\u2060\ufeff")


def plain(text: str) -> str:
    """The text in lower case, with nothing but letters, digits and %."""
    return "".join(c for c in unicodedata.normalize("NFKC", text).casefold() if c.isalnum() or c == "%")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one. Letter case and leading zeros count for nothing."""
    by_form = {_comparable(other): other for other in sorted(known, reverse=True)}
    close = difflib.get_close_matches(_comparable(name), by_form, n=1, cutoff=cutoff)
    return by_form[close[0]] if close else None


def misspelling_of(name: str, known: Iterable[str], cutoff: float) -> str | None:
    """Like `nearest`, but a word more or less makes another name and not a slip."""
    return nearest(name, (other for other in known if abs(len(other) - len(name)) <= 2), cutoff)


def hint(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    other = nearest(name, known)
    return "" if other is None else f" Did you mean {quoted(other)}?"


def look_alikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that differs from another only in letter case, spaces or signs, with what to say of it."""
    first: dict[str, str] = {}
    for name in sorted(names):
        if (other := first.setdefault(plain(name) or name, name)) != name:
            yield name, f"{quoted(name)} and {quoted(other)} count as two. If they are one, spell them alike."


def _comparable(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST]).casefold().lstrip("0")
