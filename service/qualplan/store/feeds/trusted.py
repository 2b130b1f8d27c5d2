"""Remembering what rows were before a notable change, so that a table is compared with what was trusted.

Intake does this in the message's own transaction, and reads no row that the message does not touch.
`holds` judges the changes later.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import delete, select

from qualplan.store.database.schema import holds, trusted_rows, unjudged
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.feeds.changes import counts, is_notable
from qualplan.store.intake.merging import Rewrite, Round, is_blocked
from qualplan.store.intake.reports import Cells, is_unlisted, time_in
from qualplan.store.intake.updates import Update
from qualplan.store.queries.rows import to_text

# Changes that passed one by one are judged together for this long. A weekly feed starts afresh.
WINDOW = timedelta(days=3)


class Entry(NamedTuple):
    cells: Cells | None
    stamp: str
    standing: str
    received: float

    @classmethod
    def of(cls, record: Record) -> "Entry":
        return cls(record.cells and json.loads(record.cells), record.stamp, record.standing, record.received)

    def is_spent(self, stamp: str, now: float) -> bool:
        """Whether the change has become trusted by the time of this message."""
        age = max(time_in(stamp) - time_in(self.stamp), timedelta(seconds=now - self.received))
        return self.standing == "passed" and age > WINDOW


def note(transaction: Transaction, rounds: Sequence[Round]) -> dict[str, str]:
    """Gives the tables that must be judged again, each with the id of the message that is the cause."""
    causes: dict[str, str] = {}
    for updates, rewrites in rounds:
        by_table: dict[str, list[Rewrite]] = defaultdict(list)
        for rewrite in rewrites:
            by_table[table_in(rewrite.key)].append(rewrite)
        last = updates[-1] if updates else None
        carried = last.data.tables if last and (last.replaces or last.data.confirmed) else {}
        for table in {*by_table, *carried}:
            if _note_table(transaction, table, by_table[table], last if table in carried else None):
                causes[table] = last.cause if last else by_table[table][-1].cause
    return causes


def ask_to_judge(transaction: Transaction, tables: Iterable[str], scope: str | None = None) -> None:
    digest = hashlib.sha256((scope or "").encode()).hexdigest()[:32]
    transaction.upsert(unjudged, ({"table_name": name, "digest": digest, "scope": scope} for name in tables))


def table_in(key: str) -> str:
    return key.partition("\t")[0]


def _note_table(transaction: Transaction, table: str, rewrites: list[Rewrite], alone: Update | None) -> bool:
    """`alone` is a snapshot or a confirmed message, each of which has a round to itself."""
    ours = trusted_rows.c.table_name == table
    any_before = transaction.first(select(trusted_rows.c.key).where(ours).limit(1)) is not None
    changed = [rewrite for rewrite in rewrites if rewrite.before != rewrite.after]
    if alone and alone.data.confirmed:
        if any_before:  # it vouches for nothing that is dated after it
            until = alone.stamp.partition("\t")[0] + "\n"
            transaction.run(delete(trusted_rows).where(ours, trusted_rows.c.stamp < until))
            ask_to_judge(transaction, [table])
        return any_before

    keys = {rewrite.key for rewrite in changed} if any_before else ()
    before = {r.key: Entry.of(r) for r in transaction.rows_in(select(trusted_rows), trusted_rows.c.key, keys)}
    held = any_before and transaction.first(select(holds.c.table_name).where(holds.c.table_name == table))
    after = _entries(table, changed, before, transaction.now, bool(held))
    transaction.delete_in(trusted_rows.c.key, before.keys() - after.keys())
    transaction.upsert(
        trusted_rows,
        (
            entry._asdict() | {"key": key, "table_name": table, "cells": _text(entry.cells)}
            for key, entry in after.items()
            if entry != before.get(key)
        ),
    )
    if due := after != before or bool(alone and any_before and rewrites):
        ask_to_judge(transaction, [table], to_text(dict(alone.scope)) if alone else None)
    return due


def _entries(
    table: str, rewrites: list[Rewrite], stored: dict[str, Entry], now: float, held: bool
) -> dict[str, Entry]:
    entries = dict(stored)
    came: dict[str, Entry] = {}
    nudged: dict[str, Entry] = {}  # changed, but not by much
    notable, jumping = set(), set()  # stamps
    for key, before, after, _, stamp in rewrites:
        entry = entries.pop(key, None)
        came.pop(key, None)
        nudged.pop(key, None)
        if is_blocked(after) and not is_unlisted(after):
            continue  # its sender says so in as many words
        if entry and entry.cells is None and entry.standing == "new":
            # Its first value may have slipped with the rest, and is no measure, not even if it goes again.
            entries |= {key: entry} if counts(table, after) else {}
            continue
        if entry and (entry.cells is None or entry.is_spent(stamp, now)):
            entry = None
        trusted = entry.cells if entry else before
        if trusted is not None and is_notable(table, trusted, after):
            small_step = before is not None and counts(table, before) and not is_notable(table, before, after)
            stays = entry and entry.standing == "passed" and small_step
            entries[key] = entry if entry and stays else Entry(trusted, stamp, "new", now)
            notable.add(stamp)
            if counts(table, after):
                jumping.add(stamp)
        elif counts(table, after) and not counts(table, trusted):
            came[key] = Entry(None, stamp, "new", now)
        elif counts(table, after) and after != trusted:
            nudged[key] = Entry(trusted, stamp, "new", now)
    # What comes or changes along with a suspect change is not trusted either: a slip can hide a real jump.
    with_a_jump = {key: entry for key, entry in nudged.items() if held or entry.stamp in jumping}
    with_any = {key: entry for key, entry in came.items() if held or entry.stamp in notable}
    return with_a_jump | with_any | entries


def _text(cells: Cells | None) -> str | None:
    return None if cells is None else to_text(cells)
