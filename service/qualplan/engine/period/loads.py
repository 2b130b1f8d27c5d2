"""One period's loads as sparse arrays, which the saddle solver, the exact LP and the MIP all start from.

A machine's load is `base @ x + u @ (rise @ x)`. Here x is the split, and u says for each *cell* (a machine
and an uncertain product that can reach it) how much of the product's range is used, from 0 to 1.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from qualplan.fab.center import DemandSet, Flags, Floats, Ints, WorkCenter


class Point(NamedTuple):
    """A primal and dual solution: a split, and a weight for each machine with the demand that it faces."""

    split: Floats  # by pair in play
    weights: Floats  # by machine
    use: Floats  # by cell


@dataclass(frozen=True, eq=False)
class Loads:
    """A pair is *in play* if it is open, its machine has hours and its operation has demand."""

    demands: DemandSet
    machine_count: int
    pairs: Ints  # the work center's index of each pair in play, sorted by operation
    first_pair: Ints  # where each operation's pairs begin, and the end
    machine: Ints  # by pair
    base: Floats  # by pair: the load of the whole operation at the least demand
    first_entry: Ints  # where each pair's entries of `rise` begin, and the end
    entry_cell: Ints
    entry_rise: Floats  # the load added when the cell's product goes from its least to its most
    cell_machine: Ints
    cell_product: Ints
    # A limit is one family's budget as one machine sees it. Those that cannot bind are left out.
    first_member: Ints  # where each limit's members begin, and the end
    member_cell: Ints
    member_share: Floats  # the member's range over that of all the limit's members
    limit_room: Floats  # the budget's room in the same unit

    @property
    def operation(self) -> Ints:
        """By pair, counting only the operations in play."""
        return owners(self.first_pair)

    @property
    def size(self) -> int:
        return len(self.pairs) + len(self.entry_cell)

    @property
    def overlapping(self) -> bool:
        """Some cell is under two budgets."""
        return bool(np.bincount(self.member_cell).max(initial=0) > 1)

    def demands_at(self, use: Floats) -> Floats:
        """M × P: each machine's demand when its cells use these shares of their range."""
        demands = np.tile(self.demands.low, (self.machine_count, 1))
        width = (self.demands.high - self.demands.low)[self.cell_product]
        demands[self.cell_machine, self.cell_product] += use * width
        return demands

    def use_at(self, demands: Floats) -> Floats:
        """The reverse of `demands_at`."""
        low, high = self.demands.low[self.cell_product], self.demands.high[self.cell_product]
        use: Floats = np.clip((demands[self.cell_machine, self.cell_product] - low) / (high - low), 0, 1)
        return use

    def at_demand(self, demand: Floats) -> Self:
        """The same pairs facing one certain demand (P), so with no cells."""
        use = self.use_at(np.broadcast_to(demand, (self.machine_count, len(demand))))
        rise = np.bincount(owners(self.first_entry), self.entry_rise * use[self.entry_cell], len(self.pairs))
        none, nothing = np.zeros(0, dtype=np.int64), np.zeros(0)
        return replace(
            self,
            demands=replace(self.demands, low=demand, high=demand, room=np.zeros_like(self.demands.room)),
            base=self.base + rise,
            first_entry=np.zeros_like(self.first_entry),
            entry_cell=none,
            entry_rise=nothing,
            cell_machine=none,
            cell_product=none,
            first_member=np.zeros(1, dtype=np.int64),
            member_cell=none,
            member_share=nothing,
            limit_room=nothing,
        )


def owners(first: Ints) -> Ints:
    """For consecutive groups that begin at `first`, the group of each item."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int64), np.diff(first))


def spans(first: Ints, count: Ints) -> Ints:
    """The ranges that begin at `first`, one after the other."""
    joined: Ints = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    return joined


def period_loads(center: WorkCenter, t: int, is_open: Flags) -> Loads:
    """The loads of the open pairs. An operation with none is left out."""
    demands = center.demand_set(t)
    width = demands.high - demands.low
    pairs = np.flatnonzero(is_open & center.usable_pairs(t))
    operation, machine = center.pair_operation[pairs], center.pair_machine[pairs]
    per_unit = center.hours_per_unit[pairs] / center.usable_hours[t, machine]

    # A product of a family with no room is pinned to its least demand.
    unsure = (width > 0) & ~demands.member[demands.room <= 0].any(axis=0)
    routes = np.flatnonzero(unsure[center.route_product] & (center.visits(t) > 0))
    first_route = np.searchsorted(center.route_operation[routes], np.arange(len(center.operations) + 1))
    count = np.diff(first_route)[operation]
    route = routes[spans(first_route[operation], count)]
    product = center.route_product[route]
    key = np.repeat(machine * len(width), count) + product
    reached = np.zeros(len(center.machines) * len(width), dtype=bool)
    reached[key] = True
    cell_machine, cell_product = np.divmod(np.flatnonzero(reached), max(len(width), 1))
    return Loads(
        demands,
        len(center.machines),
        pairs,
        np.append(np.flatnonzero(np.diff(operation, prepend=-1)), len(pairs)),
        machine,
        per_unit * center.volume(t, demands.low)[operation],
        np.append(0, np.cumsum(count)),
        (np.cumsum(reached) - 1)[key],
        np.repeat(per_unit, count) * center.visits(t)[route] * width[product],
        cell_machine,
        cell_product,
        *budget_limits(demands, len(center.machines), cell_machine, cell_product),
    )


def budget_limits(
    demands: DemandSet, machines: int, cell_machine: Ints, cell_product: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """The last four fields of `Loads`, for these cells."""
    family, cell = np.nonzero(demands.member[:, cell_product])
    limit = family * machines + cell_machine[cell]  # rises with the index, as cells are sorted by machine
    width = (demands.high - demands.low)[cell_product[cell]]
    span = np.bincount(limit, width, len(demands.room) * machines)
    room = np.repeat(demands.room, machines)
    binds = span > room
    kept = binds[limit]
    first = np.append(0, np.cumsum(np.bincount(limit, minlength=len(span))[binds]))
    return first, cell[kept], width[kept] / span[limit[kept]], room[binds] / span[binds]
