"""Which rows can still change a verdict. The others may come and go without making a table suspect."""

import json
from collections.abc import Callable
from datetime import date

from sqlalchemy import select

from qualplan.fab.tables import TABLES
from qualplan.store.database.schema import fab_rows
from qualplan.store.database.transaction import Transaction
from qualplan.store.feeds.changes import Rows, subject_of
from qualplan.store.queries.rows import routes_with_offsets

# Lots overtake each other, so a day's starts leave the line bit by bit from this share of the cycle time on.
_FIRST_OUT = 0.75


def relevant_rows(transaction: Transaction, table: str, calendar: Rows, today: date) -> Callable[[str], bool]:
    """By key. They are the rows of the periods to come, and those whose wafers are still in the line."""
    if table == "wip":
        cycle = _cycle_times(transaction)
        return lambda key: _age(key.split("\t")[2], today) <= _FIRST_OUT * cycle.get(subject_of(key), 0)
    if "period" not in TABLES[table].key or not calendar:
        return lambda _: True
    place = TABLES[table].key.index("period") + 1
    coming = {subject_of(key): cells for key, cells in calendar.items() if _age(cells["end"], today) <= 0}
    first = min((date.fromisoformat(cells["start"]) for cells in coming.values()), default=today)
    ended = {subject_of(key): _age(cells["end"], first) for key, cells in calendar.items()}
    cycle = _cycle_times_without_wip(transaction) if table in ("demand", "periods") else {}
    longest = max(cycle.values(), default=0)

    def is_relevant(key: str) -> bool:
        if (period := key.split("\t")[place]) in coming or not period:
            return True
        days = cycle.get(subject_of(key), 0) if table == "demand" else longest
        return period in ended and days > 0 and ended[period] - 1 < days

    return is_relevant


def _age(day: str, on: date) -> int:
    return (on - date.fromisoformat(day)).days


def _cycle_times(transaction: Transaction) -> dict[str, float]:
    """By product, the days from a start to the last step."""
    days: dict[str, float] = {}
    for record in routes_with_offsets(transaction):
        offsets = (offset or 0 for offset, _ in json.loads(record.cells)["visits"])
        days[subject_of(record.key)] = max(days.get(subject_of(record.key), 0), *offsets)
    return days


def _cycle_times_without_wip(transaction: Transaction) -> dict[str, float]:
    """A product's WIP takes the place of its demand in ended periods."""
    with_wip = set(transaction.values(select(fab_rows.c.product).where(fab_rows.c.table_name == "wip")))
    return {name: days for name, days in _cycle_times(transaction).items() if name not in with_wip}
