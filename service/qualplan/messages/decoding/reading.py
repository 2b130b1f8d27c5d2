"""The one call from a delivery to a message or a refusal."""

from collections.abc import Callable
from datetime import date
from typing import Any

from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.dialects import Unwrapped, from_headers, unwrap
from qualplan.messages.decoding.identity import default_source, read_envelope, read_kind
from qualplan.messages.decoding.validation import read_data, says_confirmed
from qualplan.messages.incoming import Message
from qualplan.messages.limits import MAX_NAME_LENGTH, Limits
from qualplan.messages.refusal import FieldError, Refusal, Unreadable, printable

# Gives the kind and the data for a foreign payload, or None if it is not one that it knows.
Translate = Callable[[Unwrapped, Delivery], tuple[str, dict[str, Any]] | None]


def read_message(
    delivery: Delivery, limits: Limits, *, today: date | None = None, translate: Translate | None = None
) -> Message | Refusal:
    """Never raises on account of what was sent. `today` is the worker's, if that is not the real date."""
    found, kind = from_headers(delivery), None
    errors: list[FieldError] = []
    try:
        found = unwrap(delivery, found, limits)
        try:
            envelope = read_envelope(found, delivery, limits, today)
        except Unreadable as error:
            errors += error.errors  # and go on, to tell of the data's errors as well
        translated = translate(found, delivery) if translate else None
        kind, payload = translated or (read_kind(found, delivery), found.payload)
        if translated and says_confirmed(found.payload):  # a mapping takes only the rows
            payload = payload | {"confirmed": True}
        data = read_data(kind, payload, limits)
    except Unreadable as error:
        errors += error.errors
    else:
        if not errors:
            return Message(kind, envelope, data)
    source = _as_label(found.attributes.get("source")) or default_source(delivery)
    return Refusal(tuple(errors), _as_label(found.attributes.get("id")), source, kind)


def _as_label(value: object) -> str | None:
    return printable(str(value), MAX_NAME_LENGTH) if isinstance(value, str | int) and value != "" else None
