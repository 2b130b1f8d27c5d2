"""Giving stored messages another time, wherever the store remembers theirs."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from sqlalchemy import Column, bindparam, select, update

from qualplan.store.database import schema
from qualplan.store.database.schema import fab_rows, machines, placements
from qualplan.store.database.transaction import Transaction, chunks
from qualplan.store.intake.merging import Effects, recompute
from qualplan.store.intake.reports import STARTED, time_in
from qualplan.store.intake.updates import STATES
from qualplan.store.planning.books import read_books, write_book
from qualplan.store.queries.rows import to_text

_STAMPS: tuple[Column[Any], ...] = (
    fab_rows.c.removed,
    schema.removals.c.stamp,
    schema.center_snapshots.c.stamp,
    placements.c.stamp,
    schema.trusted_rows.c.stamp,
    schema.lost_rows.c.stamp,
    schema.overtaken_messages.c.stamp,
)


def stored_stamps(transaction: Transaction) -> set[str]:
    """Of all messages that still bear on the tables. It takes a pass over the whole fab."""
    found = {stamp for column in _STAMPS for stamp in transaction.values(select(column).distinct())}
    return (found | {stamp for _, reports in _reports(transaction) for stamp, _ in reports}) - {""}


def decision_times(transaction: Transaction) -> set[datetime]:
    return {o.decided_at for book in read_books(transaction) for o in book.orders if o.decided_at}


def restamp(
    transaction: Transaction, moves: Mapping[str, str], days: Mapping[str, date], cause: str
) -> Effects:
    """`moves` gives each old stamp its new one, and `days` the day on which its message came."""
    any_key = select(fab_rows.c.key)
    keys = {record.key for record in transaction.rows_in(any_key, fab_rows.c.removed, moves)}
    of_states = select(schema.removals.c.stamp).where(schema.removals.c.table_name == STATES)
    if moves.keys() & set(transaction.values(of_states)):  # the pairs that it left out do not bear its stamp
        keys.update(transaction.values(any_key.where(fab_rows.c.table_name == "qualifications")))
    changed = [
        {"which": key, "reports": to_text([_moved(stamp, cells, moves, days) for stamp, cells in reports])}
        for key, reports in _reports(transaction)
        if any(stamp in moves for stamp, _ in reports)
    ]
    for chunk in chunks(changed):
        transaction.connection.execute(update(fab_rows).where(fab_rows.c.key == bindparam("which")), chunk)
    for column in _STAMPS:
        for old in moves.keys() & set(transaction.values(select(column).distinct())):
            transaction.run(update(column.table).where(column == old).values({column.name: moves[old]}))
    _move_decisions(transaction, {time_in(old): time_in(new) for old, new in moves.items()}, cause)
    moved = _place_anew(transaction, cause)
    effects = recompute(transaction, keys.union(entry["which"] for entry in changed), cause)
    effects.moved |= moved
    return effects


def _reports(transaction: Transaction) -> Iterator[tuple[str, list[Any]]]:
    for key, reports in transaction.rows(select(fab_rows.c.key, fab_rows.c.reports)):
        yield key, json.loads(reports)


def _moved(
    stamp: str, cells: dict[str, Any], moves: Mapping[str, str], days: Mapping[str, date]
) -> list[Any]:
    if stamp in moves and STARTED in cells:
        cells = cells | {STARTED: min(cells[STARTED], days[stamp].isoformat())}
    return [moves.get(stamp, stamp), cells]


def _move_decisions(transaction: Transaction, moves: Mapping[datetime, datetime], cause: str) -> None:
    for book in read_books(transaction):
        orders = tuple(
            replace(order, decided_at=moves[order.decided_at])
            if order.decided_at and order.decided_at in moves
            else order
            for order in book.orders
        )
        if orders != book.orders:
            write_book(transaction, book, replace(book, orders=orders), (), (), cause)


def _place_anew(transaction: Transaction, cause: str) -> dict[str, str]:
    """Gives the machines that are now in another work center."""
    query = select(placements.c.machine, placements.c.stamp, placements.c.work_center)
    latest = {record.machine: record for record in transaction.rows(query.order_by(placements.c.stamp))}
    was = {record.machine: record.work_center for record in transaction.rows(select(machines))}
    transaction.upsert(machines, (record._asdict() for record in latest.values()))
    return {name: cause for name, record in latest.items() if record.work_center != was.get(name)}
