"""What must hold between the fields of a message, whatever the store holds."""

from collections.abc import Iterator

from qualplan.fab.checks.rows import misplaced_end
from qualplan.fab.tables import RANGE_ENDS, TABLES
from qualplan.messages.incoming import Row, Scope, TableData
from qualplan.messages.refusal import FieldError, shown

# The column through which each list of a scope selects rows.
_SELECTS_BY = {"machines": "machine", "work_centers": "machine", "periods": "period"}
# In these tables the sender of two rows with one key may expect their sum, even if they are the same.
_ADDING_ADVICE = {"demand": "Add them up, or give each its own segment.", "wip": "Add them up."}


def broken_rules(data: TableData) -> Iterator[FieldError]:
    if not data.tables:
        names = ", ".join(name for name in type(data).model_fields if name in TABLES)
        yield FieldError("data", f"It holds no table. Give any of: {names}.", "missing")
    if data.part and data.part.number > data.part.count:
        message = f"{data.part.number} is more than the count, {data.part.count}. Parts count from 1."
        yield FieldError("data.part.number", message, "out-of-range")
    if data.scope:
        yield from _scope_errors(data, data.scope)
    for table, rows in data.tables.items():
        yield from _repeated_rows(table, rows)
        if table in ("periods", "demand", "qualifications"):
            for index, row in enumerate(rows):
                if problem := _contradiction(row):
                    yield FieldError(f"data.{table}[{index}].{problem[0]}", problem[1], "out-of-range")


def identity_of(table: str, row: Row) -> tuple[object, ...]:
    """What tells a row from the others. A product may come back to an operation on another day."""
    key = tuple(map(row.get, TABLES[table].key))
    return (*key, row.get("offset_days") or 0) if table == "routes" else key


def range_problem(row: Row) -> tuple[str, str] | None:
    """The column and the cause, if an end of a demand's range is on the wrong side of its quantity."""
    for column in RANGE_ENDS:
        if row.get(column) is not None and (fault := misplaced_end(column, row[column], row["quantity"])):
            return column, str(fault)
    return None


def _contradiction(row: Row) -> tuple[str, str] | None:
    if row.get("deviation") and row["deviation"] > row["quantity"] and row.get("quantity_low") is None:
        return "deviation", f"{row['deviation']:g} is more than the quantity, {row['quantity']:g}."
    if "end" in row and row["end"] < row["start"]:
        return "end", f"{row['end']} is before the start, {row['start']}."
    if row.get("throughput") == 0 and row["state"] != "blocked":
        return "throughput", "0 is allowed only for a blocked pair. Give the units an hour."
    return range_problem(row)


def _repeated_rows(table: str, rows: list[Row]) -> Iterator[FieldError]:
    first_with: dict[tuple[object, ...], int] = {}
    for index, row in enumerate(rows):
        first = first_with.setdefault(identity_of(table, row), index)
        if first != index and (table in _ADDING_ADVICE or row != rows[first]):
            columns = (*TABLES[table].key, *(["offset_days"] if "offset_days" in row else []))
            advice = _ADDING_ADVICE.get(table, "Keep one.")
            message = f"It has the same {', '.join(columns)} as {table}[{first}]. {advice}"
            yield FieldError(f"data.{table}[{index}]", message, "duplicate-row")


def _scope_errors(data: TableData, scope: Scope) -> Iterator[FieldError]:
    lists = {name: set(names) for name, names in scope if names is not None}
    if data.mode != "replace" and lists:
        yield FieldError("data.scope", 'A scope needs "mode": "replace".', "bad-scope")
    for name, names in lists.items():
        if not names:
            yield FieldError(f"data.scope.{name}", "It is empty. Name some, or leave it out.", "bad-scope")
            continue
        column = name.removesuffix("s")
        for table, rows in data.tables.items():
            if _SELECTS_BY[name] not in TABLES[table].key:
                message = f"The table {table} has no {column}. Send it in a message without this scope."
                yield FieldError(f"data.scope.{name}", message, "bad-scope")
            for index, row in enumerate(rows):
                if (value := row.get(column)) is not None and value not in names:
                    message = f"{shown(value)} is outside the scope. Add it to scope.{name}, or drop the row."
                    yield FieldError(f"data.{table}[{index}].{column}", message, "outside-scope")
