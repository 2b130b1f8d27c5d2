"""Check a payload against its model, and say field by field what is wrong."""

import difflib
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import chain, islice
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from qualplan.fab.tables import TABLES
from qualplan.messages.decoding.paging import find_page
from qualplan.messages.decoding.tidy import fold, odata_rows, tidier
from qualplan.messages.incoming import (
    KINDS,
    CapacityUpdate,
    OrderDecision,
    Part,
    QualificationState,
    Row,
    Scope,
    TableData,
)
from qualplan.messages.limits import Limits
from qualplan.messages.refusal import MAX_ERRORS, FieldError, Unreadable, printable, shown
from qualplan.messages.rows import ROWS
from qualplan.messages.rules import broken_rules

_MAX_FIELDS = 200  # of one object; pydantic would list every unknown one
_NESTED: dict[str, type[BaseModel]] = {"scope": Scope, "part": Part}
_WORDING = {
    "missing": ("missing", "It is missing."),
    "finite_number": ("not-finite", "{value} is not a finite number."),
    "greater_than_equal": ("out-of-range", "{value} is too small. Use {ge:g} or more."),
    "less_than_equal": ("out-of-range", "{value} is too large. Use {le:g} or less."),
    "float_type": ("not-a-number", "{value} is not a number. Write it as 1450 or 1450.5."),
    "int_type": ("not-a-number", "{value} is not a whole number."),
    "bool_type": ("wrong-type", "{value} is neither true nor false."),
    "string_type": ("wrong-type", "{value} is not text."),
    "string_too_short": ("missing", "It is blank."),
    "string_too_long": ("too-long", "{value} is too long. Use at most {max_length} characters."),
    "string_pattern_mismatch": ("bad-text", "{value} holds a NUL or another control character."),
    "string_unicode": ("bad-text", "{value} holds a lone surrogate, which is not Unicode text."),
    "literal_error": ("bad-value", "{value} is unknown. Use {expected}."),
    "list_type": ("wrong-type", "Found {value} where a list belongs."),
    "dict_type": ("wrong-type", "Found {value} where an object belongs."),
    "model_type": ("wrong-type", "Found {value} where an object belongs."),
    "value_error": ("bad-value", "{value} {error}."),
}


def read_data(kind: str, payload: Any, limits: Limits) -> TableData | OrderDecision:
    """Raises `Unreadable` with the first 50 errors."""
    model, sent = KINDS[kind], payload
    payload = _with_table_name(kind, payload)
    _check_size(payload, limits)
    try:
        data = model.model_validate(payload)
    except ValidationError:
        payload = tidier(model)(payload)
        try:
            data = model.model_validate(payload)
        except ValidationError as error:
            raise Unreadable(islice(_all_errors(model, payload, error), MAX_ERRORS)) from None
    # What the model took as it was sent has no annotations.
    if isinstance(data, TableData) and data.mode == "replace" and payload is not sent:
        _refuse_page(sent, data.part)
    if isinstance(data, TableData) and (errors := list(islice(broken_rules(data), MAX_ERRORS))):
        raise Unreadable(errors)
    if isinstance(data, QualificationState):
        _drop_unset_fields(data.tables["qualifications"], "throughput")
    elif isinstance(data, CapacityUpdate):
        _drop_unset_fields(data.tables["capacity"], "work_center")
    return data


def _refuse_page(payload: Any, part: Part | None) -> None:
    """Pages may come as the parts of one snapshot, if the last part is the last page."""
    if (part is None or part.number == part.count) and (page := find_page(payload, by_count=part is None)):
        message = (
            f"{page.cause}, so it is only one page of an OData reply. As a snapshot it would remove the "
            'other pages\' rows. Join all pages, send them as numbered parts, or use "mode": "merge".'
        )
        raise Unreadable.at(page.field, message, "one-page")


def says_confirmed(payload: Any) -> bool:
    """Whether a payload of any shape has `confirmed` set at its top."""
    fields = payload.items() if isinstance(payload, dict) else ()
    return any(fold(name) == "confirmed" and str(value).lower() == "true" for name, value in fields)


def _drop_unset_fields(rows: list[Row], telltale: str) -> None:
    """Jackson and .NET write null for each field that is not set, which would clear master data.

    No feed means to clear a throughput or a work center, so a null there tells such a row from one with a
    deliberate null.
    """
    for index, row in enumerate(rows):
        if row.get(telltale, 0) is None:
            rows[index] = {name: value for name, value in row.items() if value is not None}


def _with_table_name(kind: str, payload: Any) -> Any:
    """Rows alone, as OData lists them, are those of the kind's own table."""
    if isinstance(payload, dict) and (flags := [name for name in payload if fold(name) == "confirmed"]):
        rest = _with_table_name(kind, {name: value for name, value in payload.items() if name not in flags})
        return rest | {name: payload[name] for name in flags} if isinstance(rest, dict) else payload
    payload = odata_rows(payload)
    tables = [name for name in KINDS[kind].model_fields if name in TABLES]
    if kind == "master.data" or not tables:
        return payload
    if isinstance(payload, dict) and TABLES[tables[0]].key[0] in map(fold, payload):
        payload = [payload]
    return {tables[0]: payload} if isinstance(payload, list) else payload


def _check_size(payload: Any, limits: Limits) -> None:
    if not isinstance(payload, dict):
        return
    tables = [rows for rows in map(odata_rows, payload.values()) if isinstance(rows, list)]
    if (count := sum(map(len, tables))) > limits.max_rows:
        message = f"It has {count:,} rows. The limit is {limits.max_rows:,}. Send it in numbered parts."
        raise Unreadable.at("data", message, "too-many-rows")
    if any(
        type(node) is dict and len(node) > _MAX_FIELDS for node in chain([payload], payload.values(), *tables)
    ):
        raise Unreadable.at("data", f"An object in it has more than {_MAX_FIELDS} fields.", "too-large")


def _all_errors(
    model: type[TableData | OrderDecision], payload: Any, error: ValidationError
) -> Iterator[FieldError]:
    """The model stops at a table's first bad row; from there on the rows are checked one by one."""
    first_bad_row: dict[str, int] = {}
    for detail in error.errors():
        path = detail["loc"]
        if len(path) > 1 and path[0] in TABLES:
            first_bad_row[str(path[0])] = int(path[1])
        else:
            owner = _NESTED[str(path[0])] if len(path) > 1 else model
            yield _explain(detail, path, list(owner.model_fields))
    for table, first in first_bad_row.items():
        for index, row in islice(enumerate(payload[table]), first, None):
            try:
                _row_adapter(table).validate_python(row)
            except ValidationError as row_error:
                columns = list(ROWS[table].__annotations__)
                yield from (_explain(d, (table, index, *d["loc"]), columns) for d in row_error.errors())


@cache
def _row_adapter(table: str) -> TypeAdapter[Any]:
    return TypeAdapter(ROWS[table])


def _explain(detail: Mapping[str, Any], path: tuple[int | str, ...], known: list[str]) -> FieldError:
    field = "data" + "".join(f"[{step}]" if isinstance(step, int) else f".{printable(step)}" for step in path)
    if detail["type"] == "extra_forbidden":
        near = difflib.get_close_matches(printable(str(path[-1])).lower(), known, n=1)
        advice = f'Is it "{near[0]}"?' if near else f"Use {', '.join(known)}, or a mapping file."
        return FieldError(field, f"This field is unknown here. {advice}", "unknown-field")
    code, wording = _WORDING.get(detail["type"], ("bad-value", "{value} is not allowed here."))
    return FieldError(field, wording.format(value=shown(detail["input"]), **detail.get("ctx", {})), code)
