"""What must hold between the fields of a message, whatever the store holds."""

from collections.abc import Iterator

from qualplan.fab.tables import TABLES
from qualplan.messages.incoming import Row, Scope, TableData
from qualplan.messages.refusal import FieldError, shown

# The column through which each list of a scope selects rows.
_SELECTS_BY = {"machines": "machine", "work_centers": "machine", "periods": "period"}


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


def _contradiction(row: Row) -> tuple[str, str] | None:
    if row.get("deviation") and row["deviation"] > row["quantity"]:
        return "deviation", f"{row['deviation']:g} is more than the quantity, {row['quantity']:g}."
    if "end" in row and row["end"] < row["start"]:
        return "end", f"{row['end']} is before the start, {row['start']}."
    if row.get("throughput") == 0 and row["state"] != "blocked":
        return "throughput", "0 is allowed only for a blocked pair. Give the units an hour."
    return None


def _repeated_rows(table: str, rows: list[Row]) -> Iterator[FieldError]:
    columns = TABLES[table].key
    first_with: dict[tuple[object, ...], int] = {}
    for index, row in enumerate(rows):
        first = first_with.setdefault(tuple(map(row.get, columns)), index)
        # The same row twice is harmless, except in demand, where the sender may expect a sum.
        if first != index and (table == "demand" or row != rows[first]):
            advice = "Add them up, or give each its own segment." if table == "demand" else "Keep one."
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
