"""Which machines, operations and products each work center's results depend on.

It takes a pass over the whole fab to work out, so each process keeps it until a message changes it.
Loose ends are rows that wait for something not yet known. They could belong to any work center, so
they are in every slice, where `fab.checks.strays` decides whether they hold up its verdict.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import astuple, dataclass

from sqlalchemy import select

from qualplan.fab.checks.slips import Slips
from qualplan.fab.tables import DEFAULT_WORK_CENTER
from qualplan.store.database.schema import fab_rows, machines
from qualplan.store.database.transaction import Transaction

Groups = dict[str, set[str]]


@dataclass(frozen=True)
class Slice:
    machines: frozenset[str] = frozenset()
    operations: frozenset[str] = frozenset()
    products: frozenset[str] = frozenset()  # that come here, or share a family with one that does
    families: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Layout:
    slices: dict[str, Slice]
    loose: Slice  # machines with no hours, operations with no machine, and so on
    routed: frozenset[str]
    readers: dict[str, Groups]  # "machine", "operation", "product" or "family" -> name -> work centers

    def loose_digest(self) -> str:
        return hashlib.sha256(ascii([sorted(names) for names in astuple(self.loose)]).encode()).hexdigest()

    def touched_by(self, kind: str, name: str) -> set[str] | None:
        """The work centers that a change to this thing concerns. None: it could be any."""
        if kind == "operation" and name in self.loose.operations:
            return None
        return self.readers.get(kind, {}).get(name)


class Layouts:
    """The layout that a transaction sees, from memory if it has not changed."""

    def __init__(self) -> None:
        self._latest: tuple[str, Layout] | None = None

    def of(self, transaction: Transaction) -> Layout:
        identity, latest = transaction.state().layout, self._latest
        if latest is None or latest[0] != identity:
            self._latest = latest = identity, _lay_out(transaction)
        return latest[1]


def _lay_out(transaction: Transaction) -> Layout:
    def keys(table: str, *, blocked: bool = False) -> list[list[str]]:
        query = select(fab_rows.c.key).where(fab_rows.c.table_name == table, fab_rows.c.cells.is_not(None))
        return [key.split("\t")[1:] for key in transaction.values(query.where(fab_rows.c.blocked == blocked))]

    placed = {record.machine: record.work_center for record in transaction.rows(select(machines))}
    home = {machine: placed.get(machine) or DEFAULT_WORK_CENTER for machine, _ in keys("capacity")}
    usable, blocked = keys("qualifications"), keys("qualifications", blocked=True)
    # A blocked row places an operation only if no other row does, as in `fab.build`.
    centers_of: Groups = {}
    for pairs in (blocked, usable):
        centers_of |= _grouped((operation, home[m]) for operation, m in pairs if m in home)
    products_at = _grouped((operation, product) for product, operation in keys("routes"))
    routed = _gathered(products_at, products_at)
    families_of = _grouped(keys("families"))
    members = _inverse(families_of)

    def slice_of(own_machines: Iterable[str], operations: Iterable[str]) -> Slice:
        visitors = _gathered(products_at, operations)
        families = _gathered(families_of, visitors)
        products = visitors | _gathered(members, families)
        return Slice(frozenset(own_machines), frozenset(operations), products, families)

    operations_of = _inverse(centers_of)
    slices = {
        name: slice_of(own, operations_of.get(name, ()))
        for name, own in _grouped((center, machine) for machine, center in home.items()).items()
    }
    # Blocked rows do not settle an operation's work center while it has a pair on an unknown machine.
    unsettled = {operation for operation, m in (*usable, *blocked) if m not in home}
    unsettled -= {operation for operation, m in usable if m in home}
    stray_operations = products_at.keys() - (centers_of.keys() - unsettled)
    unrouted = frozenset(key[0] for key in (*keys("demand"), *keys("wip"))) - routed
    loose = Slice(
        frozenset(key[1] for key in (*usable, *blocked, *keys("lead_times")) if key[1] not in home),
        frozenset(stray_operations),
        unrouted | _gathered(products_at, stray_operations) | _meant_by(families_of.keys() - routed, routed),
        frozenset(family for family, _ in keys("budgets") if family not in members),
    )
    readers = {
        "machine": {machine: {center} for machine, center in home.items()},
        "operation": centers_of,
        "product": _inverse({name: part.products - loose.products for name, part in slices.items()}),
        "family": _inverse({name: part.families for name, part in slices.items()}),
    }
    return Layout(slices, loose, routed, readers)


def _meant_by(names: Collection[str], known: Iterable[str]) -> frozenset[str]:
    """A slice must hold the product for which a family's unknown member may stand."""
    slips = Slips(known if names else ())
    return frozenset(other for name in names for other in slips.meant_by(name))


def _grouped(pairs: Iterable[Iterable[str]]) -> Groups:
    groups = defaultdict(set)
    for name, member in pairs:
        groups[name].add(member)
    return dict(groups)


def _inverse(groups: Mapping[str, Iterable[str]]) -> Groups:
    return _grouped((member, name) for name, members in groups.items() for member in members)


def _gathered(groups: Groups, names: Iterable[str]) -> frozenset[str]:
    return frozenset().union(*(groups.get(name, ()) for name in names))
