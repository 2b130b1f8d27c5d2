"""Writing messages' rows into the stored tables."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import select

from qualplan.fab.tables import TABLES
from qualplan.messages.incoming import Envelope
from qualplan.store.database.schema import fab_rows
from qualplan.store.database.transaction import Record, Transaction, chunks
from qualplan.store.intake import placements
from qualplan.store.intake.clock import TICK
from qualplan.store.intake.removals import Removals, covered_rows
from qualplan.store.intake.reports import (
    STARTED,
    Cells,
    Report,
    holds_true,
    left_out,
    merged,
    replayed,
    stamp_of,
    time_in,
)
from qualplan.store.intake.updates import Update
from qualplan.store.queries.rows import names_in, to_text

_SEARCHED = ("machine", "operation", "product", "family", "period")
_BY_MACHINE = [name for name, table in TABLES.items() if "machine" in table.key]


class Rewrite(NamedTuple):
    """A row that a message had news of, even if only that it still holds."""

    key: str
    before: Cells | None
    after: Cells | None
    cause: str
    stamp: str  # of the latest message that had


class Overtaken(NamedTuple):
    """What a message said of a row, after a message with a later time had spoken of it."""

    key: str
    stamp: str
    cells: Cells | None  # None: a snapshot removes the row
    winner: str
    matters: bool  # the row is not as it said


class Round(NamedTuple):
    updates: Sequence[Update]
    rewrites: list[Rewrite]


@dataclass
class Effects:
    rounds: list[Round] = field(default_factory=list)
    overtaken: list[Overtaken] = field(default_factory=list)
    moved: dict[str, str] = field(default_factory=dict)  # machines in another work center, and the cause

    @property
    def rewrites(self) -> list[Rewrite]:
        return [rewrite for each in self.rounds for rewrite in each.rewrites]


@dataclass(slots=True)
class _Draft:
    cause: str
    stamp: str
    stored: Record | None = None
    reports: list[Report] = field(default_factory=list)  # new ones, in the order of arrival
    left_out_by: str = ""  # the stamp of a snapshot that removes it
    blocked_by: str = ""  # or of one that only blocks it


def merge(transaction: Transaction, updates: Sequence[Update]) -> Effects:
    """Order makes no difference to the tables, so merges in a row share one round of statements."""
    effects = Effects()
    for alone, run in groupby(updates, lambda update: update.replaces or bool(update.data.confirmed)):
        for together in ([update] for update in run) if alone else [list(run)]:
            _merge_round(transaction, together, effects)
    return effects


def recompute(transaction: Transaction, keys: Iterable[str], cause: str) -> Effects:
    """Work rows out anew from their stored reports, after the time of some has been changed."""
    named = transaction.values(select(fab_rows.c.machine).where(fab_rows.c.machine.is_not(None)).distinct())
    records = transaction.rows_in(select(fab_rows), fab_rows.c.key, keys)
    records += _of_machines(transaction, placements.derive_removals(transaction, named))
    drafts = {record.key: _Draft(cause, json.loads(record.reports)[-1][0], record) for record in records}
    effects = Effects()
    _write_round(transaction, (), drafts, Removals(transaction, named), effects)
    return effects


def restate(
    transaction: Transaction, said: Mapping[str, tuple[Envelope, Cells | None]], cause: str
) -> Effects:
    """Make each of these the latest word on its row, and no later than that. None removes the row."""
    stored = {record.key: record for record in transaction.rows_in(select(fab_rows), fab_rows.c.key, said)}
    removals = Removals(transaction, filter(None, (names_in(key)[1].get("machine") for key in said)))
    drafts = {}
    for key, (envelope, cells) in said.items():
        latest = _latest_word(key, stored.get(key), removals)
        stamp = stamp_of(envelope, time_in(latest) + TICK if latest else envelope.time)
        reports = [] if cells is None else [(stamp, cells)]
        drafts[key] = _Draft(cause, stamp, stored.get(key), reports, left_out_by="" if reports else stamp)
    effects = Effects()
    _write_round(transaction, (), drafts, removals, effects)
    return effects


def _merge_round(transaction: Transaction, updates: Sequence[Update], effects: Effects) -> None:
    last = updates[-1]
    drafts = _drafts(transaction, updates)
    named = {row["machine"] for u in updates for t in _BY_MACHINE for row in u.data.tables.get(t, ())}

    moved, in_doubt = placements.place(transaction, updates)
    effects.moved |= moved
    in_doubt |= placements.note_snapshot(transaction, last)
    if named and placements.any_default_snapshot(transaction):
        in_doubt |= named
    for record in _of_machines(transaction, placements.derive_removals(transaction, in_doubt)):
        drafts.setdefault(record.key, _Draft(last.cause, last.stamp, record))

    named.update(draft.stored.machine for draft in drafts.values() if draft.stored and draft.stored.machine)
    removals = Removals(transaction, named.union(last.scope.machines or ()))
    _write_round(transaction, updates, drafts, removals, effects)
    if last.replaces:
        removals.remember(last)


def _of_machines(transaction: Transaction, machines: Iterable[str]) -> list[Record]:
    query = select(fab_rows).where(fab_rows.c.table_name.in_(_BY_MACHINE))
    return transaction.rows_in(query, fab_rows.c.machine, machines)


def _drafts(transaction: Transaction, updates: Sequence[Update]) -> dict[str, _Draft]:
    drafts: dict[str, _Draft] = {}
    for update in updates:
        for key, cells in update.reported():
            draft = drafts.setdefault(key, _Draft(update.cause, update.stamp))
            draft.reports.append((update.stamp, cells))
            if update.stamp > draft.stamp:
                draft.cause, draft.stamp = update.cause, update.stamp
    if (snapshot := updates[-1]).replaces:
        removes, blocks = ("", snapshot.stamp) if snapshot.blocks else (snapshot.stamp, "")
        for record in covered_rows(transaction, snapshot):
            unlisted = _Draft(snapshot.cause, snapshot.stamp, left_out_by=removes, blocked_by=blocks)
            draft = drafts.setdefault(record.key, unlisted)
            draft.stored = record
    unread = [key for key, draft in drafts.items() if draft.stored is None]
    for record in transaction.rows_in(select(fab_rows), fab_rows.c.key, unread):
        drafts[record.key].stored = record
    return drafts


def _write_round(
    transaction: Transaction,
    updates: Sequence[Update],
    drafts: dict[str, _Draft],
    removals: Removals,
    effects: Effects,
) -> None:
    written = (_write(transaction, chunk, removals, effects.overtaken) for chunk in chunks(drafts.items()))
    effects.rounds.append(Round(updates, [rewrite for rewrites in written for rewrite in rewrites]))


def _write(
    transaction: Transaction,
    drafts: Iterable[tuple[str, _Draft]],
    removals: Removals,
    overtaken: list[Overtaken],
) -> list[Rewrite]:
    written, gone, rewrites = [], [], []
    for key, draft in drafts:
        stored = draft.stored
        entry, after = _entry(key, draft, removals)
        overtaken += _overtaken(key, draft, removals, after)
        if entry is None:
            gone += [key] if stored else []
        elif not stored or any(
            entry[name] != getattr(stored, name) for name in ("reports", "removed", "cells", "started")
        ):
            written.append(entry)
        else:
            continue
        before = json.loads(stored.cells) if stored and stored.cells else None
        if before is None and after is not None and len(draft.reports) > 1:
            # A row's first value is trusted, also if the next comes in the same batch.
            before = replayed(draft.reports[:1], since="")
            rewrites.append(Rewrite(key, None, before, draft.cause, draft.reports[0][0]))
        if before is not None or after is not None:
            rewrites.append(Rewrite(key, before, after, draft.cause, draft.stamp))
    # A row with no report left needs no tombstone: its snapshot is remembered.
    transaction.delete_in(fab_rows.c.key, gone)
    transaction.upsert(fab_rows, written, keep=("table_name", *_SEARCHED))
    return rewrites


def _overtaken(key: str, draft: _Draft, removals: Removals, after: Cells | None) -> Iterator[Overtaken]:
    said: list[tuple[str, Cells | None]] = [*draft.reports]
    if draft.left_out_by or draft.blocked_by:
        said.append((draft.stamp, {"state": "blocked"} if draft.blocked_by else None))
    latest = _latest_word(key, draft.stored, removals)
    for stamp, cells in said:
        if stamp < latest:
            gone_anyway = after is None and not draft.reports
            yield Overtaken(key, stamp, cells, latest, not (gone_anyway or holds_true(cells, after)))
        latest = max(latest, stamp)


def _latest_word(key: str, stored: Record | None, removals: Removals) -> str:
    """The stamp of the latest message that had the row, or that left it out."""
    reported: str = json.loads(stored.reports)[-1][0] if stored else ""
    if reported >= removals.newest:
        return reported
    table, names = names_in(key)
    snapshots = [removals.latest(table, names, derived=derived) for derived in (False, True)]
    return max(reported, *snapshots, removals.latest_of_states(names) if table == "qualifications" else "")


def _entry(key: str, draft: _Draft, removals: Removals) -> tuple[dict[str, Any] | None, Cells | None]:
    """What to store of a row, if anything, and its cells, if it is present."""
    table, names = names_in(key)
    if draft.stored:
        removed, known = max(draft.stored.removed, draft.left_out_by), json.loads(draft.stored.reports)
    else:  # no earlier snapshot can have listed it
        removed, known = removals.latest(table, names, derived=False), []
    reports = merged([*known, *draft.reports], removed)
    if not reports:
        return None, None
    cells = replayed(reports, since=removals.latest(table, names, derived=True))
    if (
        cells
        and "state" in cells
        and max(draft.blocked_by, removals.latest_of_states(names)) > reports[-1][0]
    ):
        cells = left_out(cells)
    started = cells and cells.pop(STARTED, None)
    return {
        "key": key,
        "table_name": table,
        **{column: names.get(column) for column in _SEARCHED},
        "reports": to_text(reports),
        "removed": removed,
        "cells": None if cells is None else to_text(cells),
        "blocked": is_blocked(cells),
        "started": date.fromisoformat(started) if started else None,
    }, cells


def is_blocked(cells: Cells | None) -> bool:
    return cells is not None and cells.get("state") == "blocked"
