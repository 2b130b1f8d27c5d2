"""A message or a sheet that is saved as a file."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import Period
from qualplan.files.formats.grid import read_grids
from qualplan.files.style import DETECT, Style
from qualplan.mapping.converting import Mapped, convert, style_of
from qualplan.mapping.flat_orders import flat_bodies
from qualplan.mapping.records import from_message, from_sheets
from qualplan.mapping.spec import Format, OrderMapping, RowMapping
from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.dialects import from_headers, unwrap
from qualplan.messages.decoding.reading import read_message
from qualplan.messages.incoming import Message
from qualplan.messages.limits import Limits
from qualplan.messages.refusal import Refusal, Unreadable

_SNIFFED_BYTES = 400


def map_sample(
    path: Path, mapping: RowMapping, periods: Sequence[Period] | None, today: date, style: Style = DETECT
) -> Mapped:
    """What `style` sets wins over the mapping's format. Raises InputError, as all functions here do."""
    given = {name: value for name in Format.model_fields if (value := getattr(style, name))}
    mapping = mapping.model_copy(update={"format": mapping.format.model_copy(update=given)})
    if not _is_message(path):
        return convert(
            from_sheets(read_grids(path, style_of(mapping)), mapping, style), mapping, periods, today
        )
    payload = _payload(path)
    try:
        return convert(from_message(payload, mapping), mapping, periods, today)
    except InputError as error:
        raise InputError(replace(f, place=f"{path.name} {f.place}") for f in error.faults) from None


def _is_message(path: Path) -> bool:
    if ".json" in (suffix.lower() for suffix in path.suffixes):
        return True
    with _reading(path), path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    return start.decode(json.detect_encoding(start), "ignore").lstrip().startswith(("{", "[{"))


def _payload(path: Path) -> Any:
    """What the message holds inside its wrapper, if it has one."""
    delivery = _delivery(path)
    with _reading(path):
        return unwrap(delivery, from_headers(delivery), Limits()).payload


def read_sample(path: Path, today: date) -> Message:
    """A message in our own shape, read as the worker would read it."""
    if not _is_message(path):
        raise InputError(
            [Fault("not-json", "It is not a message in JSON. A sheet needs a mapping.", path.name)]
        )
    message = read_message(_delivery(path), Limits(), today=today)
    if isinstance(message, Refusal):
        with _reading(path):
            raise Unreadable(message.errors)
    return message


def read_orders(path: Path, mapping: OrderMapping) -> list[Any]:
    """The bodies that would go out for a saved `orders.recommended`, or for a plan."""
    try:
        return flat_bodies(_payload(path), mapping)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        message = "It is neither an orders.recommended event nor the output of plan --json."
        raise InputError([Fault("no-rows", message, path.name)]) from None


def _delivery(path: Path) -> Delivery:
    with _reading(path):
        return Delivery(body=path.read_bytes(), routing_key="", received=datetime.now(UTC))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            [Fault("unreadable-file", f"It cannot be read: {error.strerror}.", str(path))]
        ) from None
    except Unreadable as error:
        raise InputError(Fault(e.code, e.message, path.name, None, e.field) for e in error.errors) from None
