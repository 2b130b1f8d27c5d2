"""Snapshots are remembered, so that a row which one left out stays out when older news of it arrives."""

from collections.abc import Iterable, Mapping

from sqlalchemy import select

from qualplan.store.database.schema import fab_rows, removals
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.intake.updates import ALL, STATES, Update


class Removals:
    """The latest snapshots that cover the rows of some machines, or rows of no machine."""

    def __init__(self, transaction: Transaction, machines: Iterable[str]) -> None:
        self._transaction = transaction
        stored = transaction.rows_in(select(removals), removals.c.machine, {ALL, *machines})
        self._stamps: dict[tuple[str, str, str, bool], str] = {
            (r.table_name, r.machine, r.period, r.derived): r.stamp for r in stored
        }
        self.newest = max(self._stamps.values(), default="")

    def latest(self, table: str, names: Mapping[str, str | None], *, derived: bool) -> str:
        """The stamp of the latest one that covers a row, or "" if none does."""
        return max(
            self._stamps.get((table, machine, period, derived), "")
            for machine in (ALL, names.get("machine") or ALL)
            for period in (ALL, names.get("period") or ALL)
        )

    def latest_of_states(self, names: Mapping[str, str | None]) -> str:
        """The stamp of the latest snapshot from the MES that covers a pair."""
        return max(self.latest(STATES, names, derived=derived) for derived in (False, True))

    def remember(self, update: Update) -> None:
        entries = (
            {
                "table_name": update.snapshot_of(table),
                "machine": machine,
                "period": period,
                "derived": False,
                "stamp": update.stamp,
            }
            for table in update.data.tables
            for machine in update.covered_machines(table)
            for period in set(update.scope.periods or [ALL])
            if update.stamp > self._stamps.get((update.snapshot_of(table), machine, period, False), "")
        )
        self._transaction.upsert(removals, entries)


def covered_rows(transaction: Transaction, update: Update) -> list[Record]:
    """The stored rows that a snapshot stands in for."""
    found: list[Record] = []
    for table in update.data.tables:
        query = select(fab_rows).where(fab_rows.c.table_name == table)
        machines, periods = update.covered_machines(table), set(update.scope.periods or ())
        if machines != [ALL]:
            records = transaction.rows_in(query, fab_rows.c.machine, machines)
            found += [record for record in records if not periods or record.period in periods]
        elif periods:
            found += transaction.rows_in(query, fab_rows.c.period, periods)
        else:
            found += transaction.rows(query)
    return found
