"""The planning problem of one work center on one day, with people's decisions in it."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from qualplan.fab.build import work_centers
from qualplan.fab.center import WorkCenter
from qualplan.fab.checks import find_faults
from qualplan.fab.dates.timing import Timing
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import Pair
from qualplan.orders.alerts.feeds import is_error, is_waiting
from qualplan.orders.lifecycle.holds import overrun_holds
from qualplan.orders.lifecycle.planned import as_planned
from qualplan.orders.lifecycle.work import overdue_but_counted
from qualplan.orders.state.book import Supply
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy


@dataclass(frozen=True, eq=False)
class PlanningProblem:
    center: WorkCenter  # accepted and started work is in it; proposals are not
    timing: Timing
    today: date
    options: Options
    policy: Policy
    faults: tuple[Fault, ...]  # its own, and those of no one work center
    input_digest: str  # a digest of all that a verdict or a plan depends on
    overrun_holds: Mapping[Pair, date]  # the stated ends that have passed

    @property
    def errors(self) -> tuple[Fault, ...]:
        return tuple(filter(is_error, self.faults))

    @property
    def can_plan(self) -> bool:
        return bool(self.center.periods) and all(map(is_waiting, self.errors))

    def expiries(self) -> dict[Pair, date]:
        """The qualifications that are lost by the end of the horizon and are not being renewed."""
        center, found = self.center, {}
        for pair, row in self.timing.pairs.items():
            if row.state == "qualified" and pair in center.pair_index:
                expiry = self.timing.expiry_date(row)
                if expiry is not None and not center.qualified[-1, center.pair_index[pair]]:
                    found[pair] = expiry
        return found

    def first_lost(self, expiry: date) -> int:
        return sum(period.end < expiry for period in self.center.periods)


def build_problem(facts: Facts, ledger: Ledger) -> PlanningProblem:
    """Let the book follow the tables and the date, and build the work center that results."""
    name, today = ledger.book.work_center, facts.today
    planned, timing = as_planned(facts, {ledger: facts})
    found = find_faults(planned, facts.options, routed=facts.routed)
    faults = tuple(fault for fault in found if fault.work_center in (None, name))
    (center,) = work_centers(planned, facts.options, only=(name,))
    input_digest = _digest(
        *(getattr(center, field.name) for field in fields(center)),
        facts.options,
        facts.policy,
        sorted(str(fault) for fault in faults if is_error(fault)),
        *overdue_but_counted(ledger.book, today, facts.policy),
    )
    overrun = {pair: end for pair, end in overrun_holds(facts, timing).items() if pair in center.pair_index}
    return PlanningProblem(center, timing, today, facts.options, facts.policy, faults, input_digest, overrun)


def supply_of(center: WorkCenter) -> Supply:
    """Changes with a period's hours, outages and usable pairs, with the kind of split, and nothing else."""
    columns = center.pair_operation, center.pair_machine, center.hours_per_unit
    split = ("adaptive",) if center.adaptive else ()  # The digests in older stores stay valid.
    return tuple(
        (
            label,
            _digest(
                center.usable_hours[center.cases(label)], *(c[center.qualified[t]] for c in columns), *split
            ),
        )
        for label, t in center.period_index.items()
    )


def supply_changed(then: Supply, now: Supply, periods: Iterable[str]) -> bool:
    before, after = dict(then), dict(now)
    return any(period in before and period in after and before[period] != after[period] for period in periods)


def _digest(*parts: object) -> str:
    digest = hashlib.blake2s(digest_size=12)
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else ascii(part).encode())
        digest.update(b"|")
    return digest.hexdigest()
