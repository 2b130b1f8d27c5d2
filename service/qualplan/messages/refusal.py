"""Why a message is refused, in words that are safe to log, store and publish."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

MAX_ERRORS = 50
_SHOWN_LENGTH = 60


@dataclass(frozen=True)
class FieldError:
    field: str  # a path such as data.demand[3].quantity, or "body" for the message as a whole
    message: str
    code: str  # stable, such as "out-of-range"

    def __str__(self) -> str:
        return f"{self.field}: {self.message} [{self.code}]"


@dataclass(frozen=True)
class Refusal:
    """A message that is not applied. `id` and `source` are given as far as they could be read."""

    errors: tuple[FieldError, ...]
    id: str | None = None
    source: str | None = None
    kind: str | None = None


class Unreadable(Exception):
    """Carries errors from where they are found to `read_message`, which returns them."""

    def __init__(self, errors: Iterable[FieldError]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    @classmethod
    def at(cls, field: str, message: str, code: str) -> "Unreadable":
        return cls([FieldError(field, message, code)])


def printable(text: str, length: int = _SHOWN_LENGTH) -> str:
    """A sender's text, cut short and with control characters and lone surrogates escaped."""
    cut = text if len(text) <= length else text[: length - 1] + "…"
    return cut if cut.isprintable() else "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in cut)


def shown(value: object) -> str:
    """A value as an error quotes it."""
    if isinstance(value, str):
        return f'"{printable(value)}"'
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return printable(json.dumps(value) if isinstance(value, bool | float | None) else str(value))
