"""Keeping the store from growing for ever. The outbox needs nothing here: a confirmed event leaves it."""

from datetime import UTC, datetime
from itertools import groupby
from typing import Any

from sqlalchemy import Column, delete, select

from qualplan.messages.outgoing import rejection_event
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import (
    center_snapshots,
    fingerprints,
    history,
    lost_rows,
    overtaken_messages,
    placements,
    removals,
    seen_messages,
    sources,
    times_ahead,
)
from qualplan.store.database.transaction import Transaction
from qualplan.store.intake import parts
from qualplan.store.planning import outbox, touches

_DAY = 86_400
_AT_ONCE = 5000  # rows in one transaction, so that intake is not held up


def prune(database: Database, days: float = 30, history_days: float = 730) -> int:
    """Forget what is older than this, by the time it was stored. Gives the number of rows dropped.

    A message that comes again after its id is forgotten has its old stamp, and so changes nothing.
    """
    dropped = _drop_old(database, seen_messages.c.digest, seen_messages.c.received, days)
    dropped += _drop_old(database, fingerprints.c.source, fingerprints.c.received, days)
    dropped += _drop_old(database, history.c.number, history.c.written, history_days)
    dropped += _drop_old(database, overtaken_messages.c.stamp, overtaken_messages.c.received, days)
    dropped += _drop_old(database, sources.c.source, sources.c.received, days)
    with database.write() as transaction:
        before = transaction.now - days * _DAY
        dropped += _drop_repeated_placements(transaction, before) + _drop_spent_snapshots(transaction, before)
        dropped += _drop_wrong_times(transaction, before)
        if parts.incomplete(transaction, min(parts.OVERDUE_SECONDS, days * _DAY)):
            # No message will come to make the worker raise their alert, or clear it.
            touches.note(transaction, [touches.Touch("work_center", WHOLE_FAB, "")])
            outbox.add(transaction, map(rejection_event, parts.give_up(transaction, days * _DAY)))
    return dropped


def _drop_old(database: Database, key: Column[Any], stored_at: Column[float], days: float) -> int:
    total, count = 0, _AT_ONCE
    while count == _AT_ONCE:
        with database.write() as transaction:
            old = select(key).where(stored_at <= transaction.now - days * _DAY).limit(_AT_ONCE)
            count = transaction.run(delete(key.table).where(key.in_(old)))
        total += count
    return total


def _drop_wrong_times(transaction: Transaction, before: float) -> int:
    """Old values that lost, and the record of times that are no longer ahead."""
    dropped = transaction.run(delete(lost_rows).where(lost_rows.c.received <= before))
    reached = datetime.fromtimestamp(transaction.now, UTC).date().isoformat()
    dropped += transaction.run(delete(times_ahead).where(times_ahead.c.stamp < reached))
    if dropped:  # no message will come to make the worker clear their alert
        touches.note(transaction, [touches.Touch("work_center", WHOLE_FAB, "")])
    return dropped


def _drop_repeated_placements(transaction: Transaction, before: float) -> int:
    """Of a machine's stay in one work center, the first and the last mention are enough."""
    old = select(placements).where(placements.c.received <= before)
    newer = select(placements).where(placements.c.received > before)
    records = transaction.rows(old)
    if not records:
        return 0
    # A newer message may be dated among the old ones, and so end a stay.
    records = [*records, *transaction.rows(newer.where(placements.c.stamp < max(r.stamp for r in records)))]
    dropped = 0
    for (machine, _), stay in groupby(
        sorted(records, key=lambda r: (r.machine, r.stamp)), lambda r: (r.machine, r.work_center)
    ):
        if len(stamps := [record.stamp for record in stay]) > 2:
            between = placements.c.stamp > stamps[0], placements.c.stamp < stamps[-1]
            spent = placements.c.machine == machine, placements.c.received <= before, *between
            dropped += transaction.run(delete(placements).where(*spent))
    return dropped


def _drop_spent_snapshots(transaction: Transaction, before: float) -> int:
    """An old snapshot of a work center stays while it hides rows, or is the latest of its scope."""
    this, later = center_snapshots, center_snapshots.alias()
    same_scope = (later.c[name] == this.c[name] for name in ("work_center", "table_name", "scope"))
    replaced = select(later.c.stamp).where(*same_scope, later.c.stamp > this.c.stamp).exists()
    in_force = select(removals.c.stamp).where(removals.c.derived)
    return transaction.run(
        delete(this).where(this.c.received <= before, replaced, this.c.stamp.not_in(in_force))
    )
