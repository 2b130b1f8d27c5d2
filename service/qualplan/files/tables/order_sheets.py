"""Orders as a sheet to forward, and that sheet read back with decisions filled in."""

import dataclasses
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from qualplan.fab.checks.hints import hint, plain, quoted
from qualplan.fab.checks.values import NAME, Unreadable
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.results import Order, Reason
from qualplan.files.style import DETECT, Style
from qualplan.files.tables.columns import each, names_in
from qualplan.files.tables.single import check_cells, open_table, warnings_or_raise
from qualplan.files.vocabulary import DECISION_WORDS, Layout
from qualplan.files.writing import write_sheets

_DATES = ("start_on", "start_by")
_OF_A_GROUP = ("operations", "progress")
_ADDED = (*_DATES, *_OF_A_GROUP, "started_on", "expiries")
_TO_FILL_IN = ("decision", "decision_reason")
_LAYOUT = Layout("orders", ("order_id", *_TO_FILL_IN), ("order_id", "decision"))
_DECISION_OF = {word: decision for decision, words in DECISION_WORDS.items() for word in words}
_UNDECIDED = ("", "-", "?", "open", "pending", "proposed", "tbd", "undecided")


class Decision(NamedTuple):
    order_id: str
    decision: Literal["accepted", "rejected"]
    reason: str | None
    row: int  # in the sheet


def write_orders(orders: Iterable[Order], path: str | Path) -> None:
    """Write orders to .csv or .xlsx. Those with an id get columns for a decision."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError([Fault("bad-option", "Name a file that ends in .csv or .xlsx.", str(path))])
    records = [_flat(order) for order in orders]
    header = list(dict.fromkeys(name for record in records for name in record))
    header = header or [field.name for field in dataclasses.fields(Order) if field.name not in _ADDED]
    if "order_id" in header:  # beside the id, where they are seen without scrolling
        header = [
            "order_id",
            *_TO_FILL_IN,
            *(name for name in header if name not in ("order_id", *_TO_FILL_IN)),
        ]
    rows = ([record.get(name) for name in header] for record in records)
    write_sheets(path, {"orders": (header, rows)}, {"decision": tuple(DECISION_WORDS)})


def read_decisions(path: str | Path, style: Style = DETECT) -> tuple[Decision, ...]:
    """The rows that have a decision. Raises `InputError` with every fault of the sheet."""
    frame, _ = open_table(path, _LAYOUT, style)
    column = frame.columns["decision"]
    frame.keep(each(column, {cell: text.casefold() not in _UNDECIDED for cell, text in column.texts.items()}))
    column = frame.columns["decision"]
    ids = names_in(frame.columns["order_id"])
    decisions = each(column, {cell: _decision(text) for cell, text in column.texts.items()})
    check_cells(frame, {"order_id": ids, "decision": decisions}, dict.fromkeys(frame.columns, NAME), ())
    # In our own sheets "reason" is why the order was proposed. In a hand-made list it is the decider's.
    own = any(plain(other.heading) == "startperiod" for other in frame.others)
    theirs = next((other for other in frame.others if plain(other.heading) == "reason" and not own), None)
    given = frame.columns.get("decision_reason", theirs)
    reasons = each(given, given.texts) if given else [""] * len(ids)
    found: dict[Any, Decision] = {}
    for order_id, decision, reason, row in zip(ids, decisions, reasons, frame.rows, strict=True):
        if isinstance(order_id, str) and not isinstance(decision, Unreadable):
            first = found.setdefault(order_id, Decision(order_id, decision, reason or None, row))
            if first.decision != decision:
                message = (
                    f"Row {first.row} says that {quoted(order_id)} is {first.decision}. Keep one decision."
                )
                frame.log.refuse("duplicate-row", message, row, column.heading)
    warnings_or_raise(frame.log)
    return tuple(found.values())


def _decision(text: str) -> str | Unreadable:
    message = (
        f"{quoted(text)} is not a decision.{hint(text, DECISION_WORDS)} Use accepted, rejected or a blank."
    )
    return _DECISION_OF.get(plain(text)) or Unreadable("unknown-decision", message)


def _flat(order: Order) -> dict[str, Any]:
    """Released columns keep their places, for those who read a sheet by position."""
    cells = vars(order)
    names = [name for name in cells if name not in _ADDED]
    if "state" in names:
        names.insert(names.index("state") + 1, "start_by")
    names += [*_DATES * bool(order.start_by), *(_OF_A_GROUP if len(order.operations) > 1 else ())]
    return {name: _cell(cells[name]) for name in names if name in cells}


def _cell(value: object) -> object:
    if isinstance(value, Reason):
        return value.summary
    if isinstance(value, tuple):
        return "; ".join(value)
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {stage}" for name, stage in value.items()) or None
    if isinstance(value, datetime):  # a workbook cannot hold a time zone
        return value.isoformat(timespec="seconds")
    return value
