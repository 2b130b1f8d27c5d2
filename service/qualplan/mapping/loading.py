"""Find, read and check a mapping file."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from qualplan.fab.checks.hints import hint, printable, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.mapping import spec
from qualplan.mapping.spec import OrderMapping, RowMapping
from qualplan.messages.decoding.tidy import fold

_SHIPPED = Path(__file__).with_name("shipped")
_SECTIONS: dict[str, type[BaseModel]] = {
    "columns": spec.Column,
    "orders": spec.OrderColumn,
    "dates": spec.Dates,
    "match": spec.Match,
    "format": spec.Format,
}
_LONGEST_CHAIN = 8


def shipped_names() -> list[str]:
    return sorted(file.stem for file in _SHIPPED.glob("*.toml"))


def load_mapping(name_or_path: str | Path) -> RowMapping | OrderMapping:
    """A shipped mapping by its name, or a TOML file. Raises InputError with all faults."""
    place = str(name_or_path)
    document = {"name": Path(place).stem} | _document(place, Path(), _LONGEST_CHAIN)
    model = OrderMapping if "orders" in document else RowMapping
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        raise InputError(_fault(error, model, place) for error in invalid.errors()) from None


def _document(place: str, folder: Path, chain_left: int) -> dict[str, Any]:
    document = _read_toml(place, folder)
    if "extends" not in document:
        return document
    if not chain_left:
        raise InputError(
            [Fault("bad-mapping", "The files extend each other in a circle.", place, None, "extends")]
        )
    base = _document(str(document.pop("extends")), (folder / place).parent, chain_left - 1)
    base.pop("name", None)
    _drop_overruled(base, document)
    for key, value in document.items():
        both_sections = isinstance(value, dict) and isinstance(base.get(key), dict)
        base[key] = base[key] | value if both_sections else value
    return base


def _drop_overruled(base: dict[str, Any], document: dict[str, Any]) -> None:
    """What a file says outright wins over what the mapping that it extends would choose from the input."""

    def section(owner: dict[str, Any], name: str) -> dict[str, Any]:
        found = owner.get(name)
        return found if isinstance(found, dict) else {}

    dates, levels = section(document, "dates"), section(section(base, "dates"), "levels")
    for field in list(levels):
        if "length" in dates or fold(str(dates.get("start", field))) != fold(field):
            del levels[field]
    for field in section(document, "keep"):
        section(base, "keep_instead").pop(field, None)


def _read_toml(place: str, folder: Path) -> dict[str, Any]:
    file = _SHIPPED / f"{place}.toml" if place in shipped_names() else folder / place
    try:
        raw = file.read_bytes()
        text = raw.decode(json.detect_encoding(raw))  # Notepad may save UTF-16, or put a mark first
        return tomllib.loads(re.sub("\r\n?", "\n", text))
    except OSError as error:
        problem = (
            f"It cannot be read: {error.strerror}. Give a file, or one of: {', '.join(shipped_names())}."
        )
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        problem = f"Line {line} is not UTF-8. Save the file as UTF-8."
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        problem = f"It is not TOML: {printable(str(error))}."
    raise InputError([Fault("bad-mapping", problem, place)])


def _fault(error: Mapping[str, Any], model: type[BaseModel], place: str) -> Fault:
    path = [str(step) for step in error["loc"]]
    if error["type"] == "extra_forbidden":
        fields = (_SECTIONS[path[0]] if len(path) > 1 else model).model_fields
        known = [field.alias or name for name, field in fields.items()]
        message = f"This key is unknown.{hint(path[-1], known) or ' Use ' + ', '.join(known) + '.'}"
    elif error["type"] == "missing":
        message = "This key is missing."
    elif error["type"] == "value_error":
        message = f"{printable(str(error['ctx']['error']))}."
    else:
        message = f"Found {quoted(error['input'])}. {error['msg']}."
    return Fault("bad-mapping", message, place, None, printable(".".join(path)) or None)
