"""Writing messages' rows into the stored tables."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select

from qualplan.fab.tables import TABLES
from qualplan.store.database.schema import fab_rows
from qualplan.store.database.transaction import Record, Transaction, chunks
from qualplan.store.intake import placements
from qualplan.store.intake.removals import Removals, covered_rows
from qualplan.store.intake.reports import STARTED, Cells, Report, left_out, merged, replayed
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


@dataclass
class Effects:
    rewrites: list[Rewrite] = field(default_factory=list)
    moved: dict[str, str] = field(default_factory=dict)  # machines in another work center, and the cause


@dataclass(slots=True)
class _Draft:
    cause: str
    stored: Record | None = None
    reports: list[Report] = field(default_factory=list)  # new ones
    left_out_by: str = ""  # the stamp of a snapshot that removes it
    blocked_by: str = ""  # or of one that only blocks it


def merge(transaction: Transaction, updates: Sequence[Update]) -> Effects:
    """Their order makes no difference, so all that remove nothing share one round of statements."""
    effects = Effects()
    if merges := [update for update in updates if not update.replaces]:
        _merge_round(transaction, merges, effects)
    for update in updates:
        if update.replaces:
            _merge_round(transaction, [update], effects)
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
    hidden_or_shown = placements.derive_removals(transaction, in_doubt)
    query = select(fab_rows).where(fab_rows.c.table_name.in_(_BY_MACHINE))
    for record in transaction.rows_in(query, fab_rows.c.machine, hidden_or_shown):
        drafts.setdefault(record.key, _Draft(last.cause, record))

    named.update(draft.stored.machine for draft in drafts.values() if draft.stored and draft.stored.machine)
    removals = Removals(transaction, named.union(last.scope.machines or ()))
    for chunk in chunks(drafts.items()):
        effects.rewrites += _write(transaction, chunk, removals)
    if last.replaces:
        removals.remember(last)


def _drafts(transaction: Transaction, updates: Sequence[Update]) -> dict[str, _Draft]:
    drafts: dict[str, _Draft] = {}
    for update in sorted(updates, key=lambda update: update.stamp):
        for key, cells in update.reported():
            draft = drafts.setdefault(key, _Draft(update.cause))
            draft.reports.append((update.stamp, cells))
            draft.cause = update.cause
    if (snapshot := updates[-1]).replaces:
        removes, blocks = ("", snapshot.stamp) if snapshot.blocks else (snapshot.stamp, "")
        for record in covered_rows(transaction, snapshot):
            unlisted = _Draft(snapshot.cause, left_out_by=removes, blocked_by=blocks)
            draft = drafts.setdefault(record.key, unlisted)
            draft.stored = record
    unread = [key for key, draft in drafts.items() if draft.stored is None]
    for record in transaction.rows_in(select(fab_rows), fab_rows.c.key, unread):
        drafts[record.key].stored = record
    return drafts


def _write(
    transaction: Transaction, drafts: Iterable[tuple[str, _Draft]], removals: Removals
) -> list[Rewrite]:
    written, gone, rewrites = [], [], []
    for key, draft in drafts:
        stored = draft.stored
        entry, after = _entry(key, draft, removals)
        if entry is None:
            gone += [key] if stored else []
        elif not stored or any(
            entry[name] != getattr(stored, name) for name in ("reports", "removed", "cells")
        ):
            written.append(entry)
        else:
            continue
        before = json.loads(stored.cells) if stored and stored.cells else None
        if before is not None or after is not None:
            rewrites.append(Rewrite(key, before, after, draft.cause))
    # A row with no report left needs no tombstone: its snapshot is remembered.
    transaction.delete_in(fab_rows.c.key, gone)
    transaction.upsert(fab_rows, written, keep=("table_name", *_SEARCHED))
    return rewrites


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
