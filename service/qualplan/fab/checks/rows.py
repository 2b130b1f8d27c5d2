"""Rows that repeat another, or whose values do not fit together."""

from functools import partial
from typing import Any

from qualplan.fab.checks.findings import Findings, Severity, key_text
from qualplan.fab.checks.values import LARGEST, NO_DAY, NO_NAME, Unreadable
from qualplan.fab.tables import RANGE_ENDS, TABLES, Demand

_ADVICE = {
    "demand": "Add them up, or tell them apart in a segment column.",
    "routes": "Keep one row, with the number of visits. Visits on other days need another offset_days.",
    "wip": "Add them up.",
}


def has_demand(row: Demand) -> bool:
    """Also a launch, whose forecast is 0 and whose range is not."""
    return row.quantity > 0 or (row.quantity_high or 0) > 0


def check_rows(found: Findings) -> None:
    for table in TABLES:
        _duplicates(found, table)
    _throughputs(found)
    _deviations(found)
    _ranges(found)


def _duplicates(found: Findings, table: str) -> None:
    keys = [found.column(table, column) for column in TABLES[table].key]
    if table == "routes":  # A product may come back to an operation on another day.
        keys.append([offset or 0 for offset in found.column(table, "offset_days")])
    if len(set(map(hash, zip(*keys, strict=True)))) == len(found.rows(table)):  # quicker than keeping keys
        return
    first: dict[tuple[Any, ...], int] = {}
    for index, key in enumerate(zip(*keys, strict=True)):
        is_sound = NO_NAME not in key and NO_DAY not in key and key[-1] == key[-1]  # NaN was reported too
        if is_sound and first.setdefault(key, index) != index:
            message = partial(_repeats, found, table, first[key])
            # A family row is all key, so its twin says nothing else.
            severity: Severity = "warning" if table == "families" else "error"
            found.add("duplicate-row", message, table, index, TABLES[table].key[0], severity=severity)


def _repeats(found: Findings, table: str, first: int) -> str:
    key, advice = key_text(table, found.rows(table)[first]), _ADVICE.get(table, "Keep one of the two.")
    return f"A duplicate: {found.row_name(table, first)} has {key} too. {advice}"


def _throughputs(found: Findings) -> None:
    useless = {v for v in found.distinct("qualifications", "throughput") if v is None or v < 1 / LARGEST}
    for index in found.where("qualifications", "throughput", useless):
        row = found.fab.qualifications[index]
        if row.state not in ("blocked", NO_NAME):
            seen = "is blank" if row.throughput is None else f"is {row.throughput:g}"
            message = f"The throughput {seen}. Give the units an hour, or set the state to blocked."
            found.add("missing-throughput", message, "qualifications", index, "throughput")


def _deviations(found: Findings) -> None:
    for index, row in enumerate(found.fab.demand):
        if row.deviation is not None and row.deviation > row.quantity:
            message = (
                f"{row.deviation:g} is above the quantity, {row.quantity:g}, so demand could fall below 0. "
                "Use at most the quantity, or give the ends as quantity_low and quantity_high."
            )
            found.add("deviation-above-quantity", message, "demand", index, "deviation")


def _ranges(found: Findings) -> None:
    for column in RANGE_ENDS:
        for index in found.where("demand", column, found.distinct("demand", column) - {None}):
            row = found.fab.demand[index]
            if fault := misplaced_end(column, getattr(row, column), row.quantity):
                found.add(fault.code, str(fault), "demand", index, column)


def misplaced_end(column: str, end: float, quantity: float) -> Unreadable | None:
    """The forecast must lie within its range."""
    is_low = column == "quantity_low"
    if end > quantity if is_low else end < quantity:
        side, which, bound = ("above", "least", "most") if is_low else ("below", "most", "least")
        message = (
            f"{end:.10g} is {side} the quantity, {quantity:.10g}. Give the {which} that demand can be, "
            f"which is at {bound} the quantity."
        )
        return Unreadable("out-of-range", message)
    return None
