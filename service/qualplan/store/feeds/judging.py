"""Whether a table is suspect, going by the rows that differ from what was trusted."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select

from qualplan.fab.checks.hints import first_few
from qualplan.fab.tables import DEFAULT_WORK_CENTER
from qualplan.orders.state.policy import Policy
from qualplan.store.database.schema import machines, trusted_rows, unjudged
from qualplan.store.database.transaction import Transaction
from qualplan.store.feeds.changes import Finding, Rows, counts
from qualplan.store.feeds.relevance import relevant_rows
from qualplan.store.feeds.short_tables import Extent, find_loss
from qualplan.store.feeds.trusted import Entry
from qualplan.store.feeds.unit_slips import find_slip
from qualplan.store.queries.rows import find, names_in

_MOST_NAMED = 3


class Judgement(NamedTuple):
    finding: Finding | None
    entries: dict[str, Entry]  # the changes that bear on it, by key
    whole: bool  # a snapshot of the whole table has come since the last judgement


def judge(
    transaction: Transaction, table: str, held: Finding | None, policy: Policy, today: date
) -> Judgement:
    """`held` is what the table is being held for, if it is."""
    query = select(unjudged.c.scope).where(unjudged.c.table_name == table, unjudged.c.scope.is_not(None))
    scopes = [json.loads(text) for text in transaction.values(query.order_by(unjudged.c.digest))]
    whole = any(not any(scope.values()) for scope in scopes)
    stored = _entries(transaction, table)
    if not stored or not (policy.suspect_loss or policy.suspect_factor):
        return Judgement(None, {}, whole)
    latest = max(entry.stamp for entry in stored.values())
    matters = relevant_rows(transaction, table, _calendar(transaction), today)
    entries = {k: e for k, e in stored.items() if matters(k) and not e.is_spent(latest, transaction.now)}
    changed = {key: entry.cells for key, entry in entries.items() if entry.cells is not None}
    if not changed:
        return Judgement(None, {}, whole)

    now = {key: cells for key, cells in _rows(transaction, table).items() if matters(key)}
    trusted, extents = now | changed, [_extent(transaction, scope) for scope in scopes]
    found = []
    # A table that is held must be nearly whole again.
    if share := policy.suspect_loss / (2 if held and held.kind == "loss" else 1):
        scoped = [extent for extent in extents if extent.name]
        # Rows that come make up for those that go in the same message, as when a horizon rolls on.
        losing = {entries[key].stamp for key in changed if not counts(table, now.get(key))}
        gained = {key for key in entries.keys() - changed.keys() if held or entries[key].stamp in losing}
        found.append(find_loss(table, trusted, now, gained, scoped, share))
    if policy.suspect_factor:
        found.append(find_slip(table, trusted, now, changed, policy.suspect_factor))
    rest = _unrepaired(held, entries, extents, policy) if held else set()
    if findings := [finding for finding in found if finding]:
        keys = set(findings[0].keys) | (rest if held and held.kind == findings[0].kind else set())
        return Judgement(findings[0]._replace(keys=keys), entries, whole)
    return Judgement(held._replace(keys=rest) if held and rest else None, entries, whole)


def homes(transaction: Transaction) -> dict[str, str]:
    """The work center of each machine that ever had one, also if the machine has gone."""
    return {r.machine: r.work_center or DEFAULT_WORK_CENTER for r in transaction.rows(select(machines))}


def _unrepaired(
    held: Finding, entries: Mapping[str, Entry], extents: Sequence[Extent], policy: Policy
) -> set[str]:
    """The rows of a hold that no message has put right. A new snapshot is judged for itself."""
    keys = {key for key, entry in entries.items() if entry.standing == "held"}
    if held.kind == "slip":
        return keys if policy.suspect_factor else set()
    return {key for key in keys if policy.suspect_loss and not any(each.covers(key) for each in extents)}


def _entries(transaction: Transaction, table: str) -> dict[str, Entry]:
    records = transaction.rows(select(trusted_rows).where(trusted_rows.c.table_name == table))
    return {record.key: Entry.of(record) for record in records}


def _rows(transaction: Transaction, table: str) -> dict[str, Any]:
    records = find(transaction, table)
    cells = json.loads(f"[{','.join(record.cells for record in records)}]")
    return dict(zip((record.key for record in records), cells, strict=True))


def _calendar(transaction: Transaction) -> Rows:
    """With the periods whose loss is not trusted yet."""
    lost = {key: entry.cells for key, entry in _entries(transaction, "periods").items() if entry.cells}
    return lost | _rows(transaction, "periods")


def _extent(transaction: Transaction, scope: Mapping[str, list[str] | None]) -> Extent:
    lists = {name: set(names) for name, names in scope.items() if names}
    home = homes(transaction) if "work_centers" in lists else {}

    def covers(key: str) -> bool:
        names = names_in(key)[1]
        machine = names.get("machine") or ""
        own = {"machines": machine, "periods": names.get("period")}
        return all(own.get(kind, home.get(machine, DEFAULT_WORK_CENTER)) in lists[kind] for kind in lists)

    named = sorted(name for names in lists.values() for name in names)
    return Extent(first_few(named, _MOST_NAMED), covers)
