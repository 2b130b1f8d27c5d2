"""Which verdicts a stray row holds up: a stored row that names something not yet known.

The work centers are built without such a row. It is an error only where it could add load or take hours
away, once the rest arrives or its name is corrected. Each rule reads only rows that are in the slice of the
work center that it names, so a slice and the whole fab agree.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from functools import cached_property
from math import inf
from typing import Any

from qualplan.fab.checks.budgets import family_totals
from qualplan.fab.checks.findings import Ruling
from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.reach import Reach
from qualplan.fab.checks.rows import has_demand
from qualplan.fab.checks.slips import Slips
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.dates.horizon import days_after
from qualplan.fab.faults import Fault
from qualplan.fab.tables import Budget, Capacity, Demand, Fab, Family, LeadTime, Pair, Qualification, Route

_HARMLESS = Ruling("warning")
_OUTSIDE = Ruling("warning", note="It lies outside the calendar.")
_MAY_BE_INSIDE = "It may stand for a period of the calendar."


class Strays:
    def __init__(self, sent: Fab, rolled: Fab, routed: Collection[str], ordered: Collection[Pair]) -> None:
        """`rolled` is `sent` without the ended periods. `ordered` are the pairs of accepted orders."""
        self._sent, self._fab, self._routed, self._ordered = sent, rolled, routed, ordered
        self._calendar, self._whole_calendar = Calendar(rolled.periods), Calendar(sent.periods)
        self._reach = Reach(sent)

    def is_planned(self, period: str) -> bool:
        """Whether the label is, or may stand for, a period that has not ended."""
        return period in self._calendar.index or self._calendar.outside(period) is None

    def ruling(self, code: str, table: str, column: str | None, row: Any) -> Ruling | None:
        """None: the fault stands as the check found it."""
        rules: dict[tuple[str, str], Callable[[Any], Ruling | None]] = {
            ("capacity", "unknown-period"): self._hours,
            ("capacity", "missing-hours"): self._new_machine,
            ("qualifications", "unknown-machine"): self._pair_on_unknown_machine,
            ("qualifications", "missing-throughput"): self._pair_without_throughput,
            ("qualifications", "unknown-period"): self._ready if column == "ready" else self._expires,
            ("lead_times", "unknown-period"): self._lead_time,
            ("lead_times", "unknown-pair"): self._lead_time,
            ("routes", "no-machine"): self._step_without_machine,
            ("families", "unknown-product"): self._member,
            ("demand", "unknown-period"): self._demand,
            ("budgets", "unknown-period"): self._budget,
            ("budgets", "unknown-family"): self._budget,
        }
        return rules[table, code](row) if (table, code) in rules else None

    def ended_without_route(self) -> Iterator[Fault]:
        """Starts with no route may still be on their way, as long as any product takes to a work center."""
        if not any(row.offset_days for row in self._sent.routes):
            return
        placed = {row.product for table in (self._sent.routes, self._sent.families) for row in table}
        strays = self._days_since_starts.keys() - placed.union(self._routed, self._with_wip)
        for product in sorted(strays):
            message = (
                f"{quoted(product)} has no route, and its starts of an ended period may be in the line. "
                "Add its route, or set that quantity to 0."
            )
            for center in sorted(self._reach.of_steps_after(self._days_since_starts[product])):
                yield Fault("no-route", message, "demand", column="product", work_center=center)

    def _hours(self, row: Capacity) -> Ruling:
        if not self.is_planned(row.period or ""):
            return _OUTSIDE
        rows = self._capacity[row.machine]
        for period in self._calendar.index:
            given = [rows[key] for key in (period, None) if key in rows]
            hours = next((other.hours for other in given if other.hours is not None), 0.0)
            share = next((other.max_utilization for other in given if other.max_utilization is not None), 1.0)
            new_hours = hours if row.hours is None else row.hours
            new_share = share if row.max_utilization is None else row.max_utilization
            if new_hours * new_share < hours * share:
                return _holds(self._reach.of_machines([row.machine]), _MAY_BE_INSIDE)
        return _HARMLESS

    def _new_machine(self, row: Capacity) -> Ruling | None:
        """A machine that only stray rows name has no hours yet. Nothing rests on it until it is qualified."""
        periods = self._capacity[row.machine]
        known = any(period is None or period in self._whole_calendar.index for period in periods)
        return None if known or row.machine in self._qualified_machines else _HARMLESS

    def _pair_on_unknown_machine(self, row: Qualification) -> Ruling:
        if row.operation in self._loaded and not self._reach.has_machine(row.operation):
            note = f"{quoted(row.operation)} has no known machine, so its load may fall on any work center."
            return Ruling("error", (), note)
        return self._takes_hours_away(row) or _HARMLESS

    def _pair_without_throughput(self, row: Qualification) -> Ruling | None:
        if row.throughput:
            return None  # too small to use, which nothing that arrives will mend
        # To plan without the operation's only machine would order a second one for nothing.
        if row.state == "qualified" and row.operation in self._loaded and row.operation not in self._covered:
            return None
        return self._takes_hours_away(row) or Ruling("warning", note="Until then the pair is left out.")

    def _takes_hours_away(self, row: Qualification) -> Ruling | None:
        """The row may be a misspelt report on a pair that counts now."""
        worse = [
            pair
            for pair in self._pairs_meant(row)
            if pair.state != "blocked"
            and (pair.state != "qualifiable" or pair[:2] in self._ordered)
            and (
                row.state != "qualified"
                or row.expires is not None
                or 0 < (row.throughput or 0) < (pair.throughput or 0)
            )
        ]
        return self._holds_pairs(worse) if worse else None

    def _ready(self, row: Qualification) -> Ruling:
        """Without a day, work in progress is taken to be ready after its lead time, which may be too soon."""
        outside = self._whole_calendar.outside(str(row.ready))
        if outside and (outside.after or outside.days):
            return _OUTSIDE
        waits = row.state == "in_progress"  # a hold with no known end simply lasts
        return _holds(self._reach.of_machines([row.machine]), _MAY_BE_INSIDE) if waits else _HARMLESS

    def _expires(self, row: Qualification) -> Ruling:
        outside = self._whole_calendar.outside(str(row.expires))
        if outside and outside.after:
            return _OUTSIDE
        if row.state in ("blocked", "qualifiable"):
            return _HARMLESS
        # A label with no year can seem to follow the periods that are left, and yet name an ended one.
        if self._calendar.expiry_index(str(row.expires)):
            return _holds(self._reach.of_machines([row.machine]), _MAY_BE_INSIDE)
        return Ruling("warning", note="Until then the pair counts as expired.")

    def _lead_time(self, row: LeadTime) -> Ruling:
        """A verdict depends on the lead times only of work that is ordered or under way."""
        if self._whole_calendar.outside(row.period):
            return _OUTSIDE
        known = self._pairs.get(row[:2])
        timed = [
            pair
            for pair in ([known] if known else self._pairs_meant(row))
            if (pair.state == "in_progress" and pair.ready is None)
            or (pair[:2] in self._ordered and (pair.state == "qualifiable" or pair.expires is not None))
        ]
        if not timed:
            return _HARMLESS
        return (
            _holds(self._reach.of_machines([row.machine]), _MAY_BE_INSIDE)
            if known
            else self._holds_pairs(timed)
        )

    def _member(self, row: Family) -> Ruling:
        """One more member raises the default budget, and so lets the others' demand rise further."""
        members = self._reach.members[row.family]
        meant = [name for name in self._product_slips.meant_by(row.product) if name not in members]
        return _holds(self._reach.of_family(row.family), _may_mean(meant[0])) if meant else _HARMLESS

    def _demand(self, row: Demand) -> Ruling:
        if self.is_planned(row.period):
            return (
                _holds(self._reach.of_product(row.product), _MAY_BE_INSIDE) if has_demand(row) else _HARMLESS
            )
        if ruling := self._demand_that_reaches_in(row):
            return ruling
        # A forecast that misses the calendar altogether is as good as none.
        unforeseen = self._reach.of_product(row.product) - self._with_forecast if has_demand(row) else ()
        return (
            _holds(unforeseen, "The work center has no demand in the calendar.") if unforeseen else _OUTSIDE
        )

    def _demand_that_reaches_in(self, row: Demand) -> Ruling | None:
        """Offsets move work into the calendar. A label that names no days is taken to lie next to it."""
        outside, known = self._calendar.outside(row.period), self._whole_calendar.periods
        if outside is None:
            return None
        if outside.after:
            gap = max((outside.days[0] - known[-1].end).days - 1, 0) if outside.days else 0
            centers = self._reach.of_steps(row.product, -inf, -gap) if has_demand(row) else set()
            note = "Its earlier steps fall into the calendar, and count only once that period is sent."
        else:
            after_it = min(days_after(outside.days[1], 1), known[0].start) if outside.days else known[0].start
            centers = self._centers_still_loaded(row, after_it)
            note = "Its later steps fall into the calendar. Send that period, or the product's wip."
        return _holds(centers, note) if centers else None

    def _centers_still_loaded(self, row: Demand, after_it: date) -> set[str]:
        """By the demand of a period that was over on this day."""
        if not row.quantity or row.product in self._with_wip:
            return set()
        return self._reach.of_steps(row.product, (self._calendar.periods[0].start - after_it).days, inf)

    def _step_without_machine(self, row: Route) -> Ruling | None:
        """The check itself does not see the demand of ended periods."""
        return Ruling("error") if row.visits and self._is_loaded_from_before(row) else None

    def _is_loaded_from_before(self, row: Route) -> bool:
        """Whether wafers from before the first planned period reach this step in it, or later."""
        return (row.offset_days or 0) > self._days_since_starts.get(row.product, inf)

    def _budget(self, row: Budget) -> Ruling:
        """A new family's budget, like a lower one, only takes demands out of the set."""
        if not self.is_planned(row.period):
            return _OUTSIDE
        known = row.family in self._reach.members
        periods = [row.period] if row.period in self._calendar.index else self._calendar.index
        raised = [
            family
            for family in ([row.family] if known else self._family_slips.meant_by(row.family))
            if any(row.budget > self._budgets.get((family, period), 0.0) for period in periods)
        ]
        if not raised:
            return _HARMLESS
        centers = {center for family in raised for center in self._reach.of_family(family)}
        return _holds(centers, _MAY_BE_INSIDE if known else _may_mean(raised[0]))

    def _pairs_meant(self, row: Qualification | LeadTime) -> list[Qualification]:
        operations = self._operation_slips.meant_by(row.operation)
        known = row.machine in self._capacity
        machines = [row.machine] if known else self._machine_slips.meant_by(row.machine)
        pairs = ((operation, machine) for operation in operations for machine in machines)
        return [self._pairs[pair] for pair in pairs if pair in self._pairs and pair != row[:2]]

    def _holds_pairs(self, pairs: list[Qualification]) -> Ruling:
        note = f"It may stand for {quoted(pairs[0].operation)} on {quoted(pairs[0].machine)}."
        return _holds(self._reach.of_machines(pair.machine for pair in pairs), note)

    @cached_property
    def _capacity(self) -> dict[str, dict[str | None, Capacity]]:
        rows: dict[str, dict[str | None, Capacity]] = defaultdict(dict)
        for row in self._sent.capacity:
            rows[row.machine][row.period] = row
        return dict(rows)

    @cached_property
    def _pairs(self) -> dict[Pair, Qualification]:
        return {(row.operation, row.machine): row for row in self._sent.qualifications}

    @cached_property
    def _qualified_machines(self) -> set[str]:
        return {row.machine for row in self._sent.qualifications if row.state in ("qualified", "held")}

    @cached_property
    def _covered(self) -> set[str]:
        """The operations with a pair that counts, now or once it is ready."""
        rows = (row for row in self._sent.qualifications if row.throughput and row.machine in self._capacity)
        return {row.operation for row in rows if row.state not in ("blocked", "qualifiable")}

    @cached_property
    def _loaded(self) -> set[str]:
        demanded = {
            row.product for row in self._fab.demand if has_demand(row) and self.is_planned(row.period)
        }
        routes = (row for row in self._fab.routes if row.visits)
        return {r.operation for r in routes if r.product in demanded or self._is_loaded_from_before(r)}

    @cached_property
    def _with_wip(self) -> set[str]:
        return {row.product for row in self._sent.wip}

    @cached_property
    def _days_since_starts(self) -> dict[str, int]:
        """By product, the whole days between its last start and the first planned period."""
        if not self._calendar.periods:
            return {}
        first = self._calendar.periods[0].start
        ended = {row.period: row.end for row in self._sent.periods if row.period not in self._calendar.index}
        starts = [
            (row.started, row.product) for row in self._sent.wip if row.quantity and row.started < first
        ]
        starts += [
            (ended[row.period], row.product)
            for row in self._sent.demand
            if row.period in ended and row.quantity and row.product not in self._with_wip
        ]
        return {product: (first - day).days - 1 for day, product in sorted(starts)}

    @cached_property
    def _with_forecast(self) -> set[str]:
        products = {row.product for row in self._fab.demand if row.period in self._calendar.index}
        return {center for product in products for center in self._reach.of_product(product)}

    @cached_property
    def _budgets(self) -> dict[tuple[str, str], float]:
        totals = family_totals(self._fab.families, (row[:3] for row in self._fab.demand))
        return totals | {(row.family, row.period): row.budget for row in self._fab.budgets}

    @cached_property
    def _machine_slips(self) -> Slips:
        return Slips(self._capacity)

    @cached_property
    def _operation_slips(self) -> Slips:
        return Slips({operation for operation, _ in self._pairs})

    @cached_property
    def _product_slips(self) -> Slips:
        return Slips({row.product for row in self._sent.routes}.union(self._routed))

    @cached_property
    def _family_slips(self) -> Slips:
        return Slips(self._reach.members)


def _holds(centers: Iterable[str], note: str) -> Ruling:
    return Ruling("error", held, note) if (held := tuple(centers)) else _HARMLESS


def _may_mean(name: str) -> str:
    return f"It may stand for {quoted(name)}."
