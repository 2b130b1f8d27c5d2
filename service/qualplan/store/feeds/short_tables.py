"""Telling a table that has lost much of its rows from one that has only moved on. Pure."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from qualplan.fab.tables import TABLES
from qualplan.store.feeds.changes import (
    EASILY_LOST,
    Finding,
    Rows,
    counts,
    has_lead_time,
    lost_column,
    lost_lead_time,
    subject_of,
    value_of,
)

_ONE_SUBJECT_SHARE = 0.5  # a single product or machine may go, unless it is this much of its table
_MANY_MACHINES = 3
_CUT_SHORT = "The likely cause is an extract that was cut short or filtered."
_NO_COLUMN = "The likely cause is an extract that lacks the column."
_FEWEST_CLEARED = 3  # people clear a value or two on purpose


class Extent(NamedTuple):
    """The rows that a scoped snapshot stands for."""

    name: str
    covers: Callable[[str], bool]  # by key


def find_loss(
    table: str, trusted: Rows, now: Rows, gained: Collection[str], scopes: Iterable[Extent], share: float
) -> Finding | None:
    """`trusted` and `now` hold the whole table. `gained` are rows that came with those that went."""
    had = {key for key, cells in trusted.items() if counts(table, cells) and key not in gained}
    lost = {key for key in had if not counts(table, now.get(key))}
    came = {key for key in gained if counts(table, now.get(key))}
    if table == "capacity" and len({subject_of(key) for key in lost & now.keys()}) < _MANY_MACHINES:
        lost -= now.keys()  # machines are down
    if lost and lost == had and not came and (len(had) > 1 or (TABLES[table].required and not now)):
        return _finding(table, "", had, lost, now)
    if _is_much(had, lost, came, now, share):
        return _finding(table, "", had, lost, now)
    for name, covers in scopes if lost else ():
        within = [set(filter(covers, keys)) for keys in (had, lost, came)]
        if _is_much(within[0], within[1], within[2], now, share, scoped=True):
            return _finding(table, f" for {name}", within[0], within[1], now)
    lead_times = _find_lost_lead_times(trusted, now, share) if table == "qualifications" else None
    return lead_times or (_find_lost_column(table, trusted, now, share) if table in EASILY_LOST else None)


def _is_much(
    had: set[str], lost: set[str], came: set[str], now: Rows, share: float, scoped: bool = False
) -> bool:
    least = 2
    if len({subject_of(key) for key in lost}) == 1:
        if _are_zeroed(lost, now):
            return False  # set to 0: a product has ended
        share, least = max(share, _ONE_SUBJECT_SHARE), 3 if scoped else 2
    return len(lost) - len(came) >= max(least, share * len(had))


def _are_zeroed(lost: set[str], now: Rows) -> bool:
    """A pair that a snapshot leaves out is still there too, but blocked."""
    return all(key in now and "state" not in now[key] for key in lost)


def _finding(table: str, scope: str, had: set[str], lost: set[str], now: Rows) -> Finding:
    zeroed = _are_zeroed(lost, now)
    what = "pairs" if table == "qualifications" else "rows"
    change = f"The table {table} has lost {len(lost):,} of its {len(had):,} {what}{scope}."
    if zeroed:
        change = f"In the table {table}, {len(lost):,} of {len(had):,} rows{scope} have fallen to 0."
    cause = "The likely cause is an extract that ran without its values." if zeroed else _CUT_SHORT
    return Finding("loss", change, cause, lost)


def _find_lost_lead_times(trusted: Rows, now: Rows, share: float) -> Finding | None:
    """Without its lead time an order seems ready at once."""
    lost = {key for key, cells in trusted.items() if lost_lead_time(cells, now.get(key))}
    had = len(lost) + sum(
        cells.get("state") == "qualifiable" and has_lead_time(cells) for cells in now.values()
    )
    if len(lost) < max(2, share * had, _ONE_SUBJECT_SHARE * had):
        return None
    change = f"In the table qualifications, {len(lost):,} of {had:,} lead times have gone or fallen to 0."
    return Finding("loss", change, _NO_COLUMN, lost)


def _find_lost_column(table: str, trusted: Rows, now: Rows, share: float) -> Finding | None:
    column = EASILY_LOST[table]
    lost = {key for key, cells in trusted.items() if lost_column(table, cells, now.get(key))}
    had = len(lost) + sum(bool(value_of(column, cells)) for cells in now.values())
    if len(lost) < max(_FEWEST_CLEARED, share * had, _ONE_SUBJECT_SHARE * had):
        return None
    if table != "routes" and len({subject_of(key) for key in lost}) == 1:
        return None  # a launch has become certain, or a machine's tests were split up
    change = f"In the table {table}, {len(lost):,} of {had:,} values of {column} have gone or fallen to 0."
    return Finding("loss", change, _NO_COLUMN, lost)
