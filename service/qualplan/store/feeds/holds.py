"""Holds: the tables that are suspect, and the work centers whose conclusions wait for them.

Whoever reads the store judges the changes that wait, so no conclusion is ever drawn from unjudged data.
The planning loop writes the judgement down.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from datetime import date

from sqlalchemy import delete, select, update

from qualplan.fab.tables import DEFAULT_WORK_CENTER
from qualplan.orders.alerts.feeds import Suspicion
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database import schema
from qualplan.store.database.schema import holds, trusted_rows, unjudged
from qualplan.store.database.transaction import Transaction, chunks
from qualplan.store.feeds.changes import Finding
from qualplan.store.feeds.judging import Judgement, homes, judge
from qualplan.store.feeds.trusted import ask_to_judge
from qualplan.store.intake.reports import envelope_in
from qualplan.store.planning.layout import Layout
from qualplan.store.queries.recorded import recorded_policy
from qualplan.store.queries.rows import names_in, to_text

# A row of these tables concerns the work centers of the names in these columns; any other row, all.
_REACHES_BY = {
    "capacity": ("machine",),
    "qualifications": ("machine",),
    "lead_times": ("machine",),
    "routes": ("operation",),
    "families": ("product", "family"),
    "demand": ("product",),
    "budgets": ("family",),
    "wip": ("product",),
}
_TIE_UP = ("capacity", "qualifications", "routes")  # they tie products and operations to work centers


@dataclass(frozen=True)
class Hold:
    suspicion: Suspicion
    names: dict[str, list[str]]  # of the suspect rows, by column
    homes: list[str]  # the work centers of their machines, which the layout may no longer have

    def work_centers(self, layout: Layout) -> set[str] | None:
        """Those that the suspect rows can reach. None: it could be any."""
        if self.suspicion.table not in _REACHES_BY:
            return None
        loose = layout.loose
        if (
            self.suspicion.kind == "loss"
            and self.suspicion.table in _TIE_UP
            and (loose.operations or loose.products)
        ):
            return None  # what has lost its machine or its route counts in every work center
        reached = set(self.homes)
        for column, names in self.names.items():
            for name in names:
                centers = layout.touched_by(column, name)
                if centers is None and column in ("product", "operation"):
                    return None  # the rows that would tell may be missing too
                reached |= centers or set()
        return reached


def current(transaction: Transaction) -> tuple[Hold, ...]:
    found = _stored(transaction)
    found |= {table: hold for table, hold, _ in _judged(transaction, found)}
    return tuple(hold for _, hold in sorted(found.items()) if hold)


def reasons(held: Iterable[Hold], layout: Layout, work_centers: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """For each of these work centers that is held, a sentence on each of its holds.

    One that is gone, perhaps renamed, waits for every hold: the layout no longer shows what reached it.
    """
    reach = [(hold.suspicion.sentence, hold.work_centers(layout)) for hold in held]
    told = {
        name: tuple(
            text for text, centers in reach if centers is None or name in centers or name not in layout.slices
        )
        for name in work_centers
    }
    return {name: sentences for name, sentences in told.items() if sentences and name != WHOLE_FAB}


def settle(transaction: Transaction, layout: Layout) -> set[str] | None:
    """Write the judgements down. Gives the work centers for which a hold has changed; None for all."""
    before, reach = _stored(transaction), []
    if not (judged := list(_judged(transaction, before))):
        return set()
    for table, hold, judgement in judged:
        _keep_entries(transaction, table, judgement)
        if hold != (was := before.get(table)):
            reach += [{WHOLE_FAB}, *(each.work_centers(layout) for each in (was, hold) if each)]
            transaction.run(delete(holds).where(holds.c.table_name == table))
            transaction.insert(holds, [{"table_name": table, "hold": to_text(asdict(hold))}] if hold else [])
    transaction.run(delete(unjudged))
    if reach:
        reach.append(
            set(transaction.values(select(schema.work_centers.c.work_center))) - layout.slices.keys()
        )
    return None if None in reach else {name for centers in reach for name in centers or ()}


def review(transaction: Transaction) -> None:
    """After a change of date or settings, which may end a hold."""
    ask_to_judge(transaction, _stored(transaction))


def _stored(transaction: Transaction) -> dict[str, Hold | None]:
    kept = {record.table_name: json.loads(record.hold) for record in transaction.rows(select(holds))}
    return {name: Hold(**hold | {"suspicion": Suspicion(**hold["suspicion"])}) for name, hold in kept.items()}


def _judged(
    transaction: Transaction, before: dict[str, Hold | None]
) -> Iterator[tuple[str, Hold | None, Judgement]]:
    if not (tables := transaction.values(select(unjudged.c.table_name).distinct())):
        return
    policy, today = recorded_policy(transaction), transaction.state().today or date.min
    for table in tables:
        was = hold.suspicion if (hold := before.get(table)) else None
        held = Finding(was.kind, was.change, was.cause, ()) if was else None
        judgement = judge(transaction, table, held, policy, today)
        yield table, _hold(transaction, table, judgement), judgement


def _hold(transaction: Transaction, table: str, judgement: Judgement) -> Hold | None:
    if (finding := judgement.finding) is None:
        return None
    entries, names = judgement.entries, defaultdict(set)
    # Rows that moved less far than the rest may still have slipped.
    for key in {
        *finding.keys,
        *(k for k, e in entries.items() if e.cells is not None and e.standing != "passed"),
    }:
        row = names_in(key)[1]
        for column in _REACHES_BY.get(table, ()):
            names[column].add(str(row[column]))
    home = homes(transaction) if "machine" in names else {}
    centers = {home.get(machine, DEFAULT_WORK_CENTER) for machine in names.get("machine", ())}
    sender = envelope_in(max(entries[key].stamp for key in finding.keys))
    suspicion = Suspicion(table, finding.kind, finding.change, finding.cause, sender.source, sender.id)
    return Hold(suspicion, {column: sorted(found) for column, found in names.items()}, sorted(centers))


def _keep_entries(transaction: Transaction, table: str, judgement: Judgement) -> None:
    key, ours = trusted_rows.c.key, trusted_rows.c.table_name == table
    finding, entries, whole = judgement
    if finding is None and (whole or not entries):  # nothing is left to add to it, so it is trusted
        transaction.run(delete(trusted_rows).where(ours))
        return
    transaction.delete_in(key, set(transaction.values(select(key).where(ours))) - entries.keys())
    if finding is None:
        transaction.run(update(trusted_rows).where(ours).values(standing="passed"))
        return
    for keys in chunks(name for name in finding.keys if entries[name].standing != "held"):
        transaction.run(update(trusted_rows).where(key.in_(keys)).values(standing="held"))
