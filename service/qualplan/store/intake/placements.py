"""Which work center a machine was in and when, and so which machines a work center's snapshot removes.

The message that places a machine may arrive after the snapshot. What such a snapshot removes from a
machine that it does not list is therefore derived anew when either arrives, and only hides rows.
"""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence

from sqlalchemy import delete, select

from qualplan.fab.tables import DEFAULT_WORK_CENTER
from qualplan.store.database.schema import center_snapshots, fab_rows, machines, placements, removals
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.intake.updates import ALL, Update
from qualplan.store.queries.rows import to_text

_Removals = dict[tuple[str, str, str], str]  # (machine, table, period) -> stamp


def place(transaction: Transaction, updates: Sequence[Update]) -> tuple[dict[str, str], set[str]]:
    """Record placements. Gives the machines that moved, with the cause, and those to derive anew."""
    placed = [(update, *placing) for update in updates for placing in update.placed().items()]
    if not placed:
        return {}, set()
    entries = [{"machine": m, "stamp": update.stamp, "work_center": center} for update, m, center in placed]
    transaction.upsert(placements, (entry | {"received": transaction.now} for entry in entries))

    stored = transaction.rows_in(select(machines), machines.c.machine, {machine for _, machine, _ in placed})
    latest = {record.machine: record._asdict() for record in stored}
    moved = {}
    for (update, machine, center), entry in zip(placed, entries, strict=True):
        known = latest.get(machine, {"stamp": "", "work_center": None})
        if update.stamp > known["stamp"]:
            latest[machine] = entry
            if center != known["work_center"]:
                moved[machine] = update.cause
    transaction.upsert(machines, latest.values())

    oldest = min(update.stamp for update, _, _ in placed)
    overtaken = transaction.first(select(center_snapshots).where(center_snapshots.c.stamp >= oldest).limit(1))
    return moved, set(latest) if overtaken else set()


def note_snapshot(transaction: Transaction, update: Update) -> set[str]:
    """Record a snapshot of work centers. Gives the machines that may have been in them."""
    centers = set(update.scope.work_centers or ())
    candidates: set[str] = set()
    for table in update.data.tables if centers else ():
        scope = {
            "machines": update.scope.machines,
            "periods": update.scope.periods,
            "listed": update.covered_machines(table),
        }
        entry = {"table_name": update.snapshot_of(table), "stamp": update.stamp, "scope": to_text(scope)}
        entries = (entry | {"work_center": center, "received": transaction.now} for center in centers)
        transaction.upsert(center_snapshots, entries)
    if DEFAULT_WORK_CENTER in centers:
        named = select(fab_rows.c.machine).where(fab_rows.c.machine.is_not(None)).distinct()
        candidates.update(transaction.values(named))
    query = select(placements.c.machine).distinct()
    return candidates | {r.machine for r in transaction.rows_in(query, placements.c.work_center, centers)}


def any_default_snapshot(transaction: Transaction) -> bool:
    """Such a snapshot also covers machines that no message has named yet."""
    query = select(center_snapshots.c.stamp).where(center_snapshots.c.work_center == DEFAULT_WORK_CENTER)
    return transaction.first(query.limit(1)) is not None


def derive_removals(transaction: Transaction, names: Collection[str]) -> set[str]:
    """Bring these machines' derived removals up to date. Gives the machines for which they changed."""
    query = select(removals).where(removals.c.derived)
    stored = transaction.rows_in(query, removals.c.machine, names)
    before = {(record.machine, record.table_name, record.period): record.stamp for record in stored}
    after = _derived(transaction, names)
    changed = {machine for (machine, _, _), _ in before.items() ^ after.items()}
    for machine in changed:
        transaction.run(delete(removals).where(removals.c.derived, removals.c.machine == machine))
    transaction.insert(
        removals,
        (
            {"machine": machine, "table_name": table, "period": period, "derived": True, "stamp": stamp}
            for (machine, table, period), stamp in after.items()
            if machine in changed
        ),
    )
    return changed


def _derived(transaction: Transaction, names: Collection[str]) -> _Removals:
    stays: dict[str, list[Record]] = {machine: [] for machine in names}
    for record in transaction.rows_in(
        select(placements).order_by(placements.c.stamp), placements.c.machine, names
    ):
        stays[record.machine].append(record)
    visitors = defaultdict(set, {DEFAULT_WORK_CENTER: set(names)} if names else {})
    for machine, records in stays.items():
        for record in records:
            visitors[record.work_center or DEFAULT_WORK_CENTER].add(machine)

    found: _Removals = {}
    for snapshot in transaction.rows_in(select(center_snapshots), center_snapshots.c.work_center, visitors):
        scope = json.loads(snapshot.scope)
        left_out = visitors[snapshot.work_center].difference(scope["listed"])
        for machine in left_out.intersection(scope["machines"] or left_out):
            if _center_at(stays[machine], snapshot.stamp) == snapshot.work_center:
                for period in scope["periods"] or [ALL]:
                    place = machine, snapshot.table_name, period
                    found[place] = max(found.get(place, ""), snapshot.stamp)
    return found


def _center_at(stays: list[Record], stamp: str) -> str:
    count = bisect_right(stays, stamp, key=lambda record: record.stamp)
    return (count and stays[count - 1].work_center) or DEFAULT_WORK_CENTER
