"""What a small synthetic work center can truly do, worked out with none of the product's code.

Each operation is one product's only step, takes an hour a unit, and has no budget over it. So a period
covers every plausible demand exactly if Hall's condition holds for the highest one, in each outage too.
"""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import combinations

THETA, HOURS, HOLD_DAYS = 0.1, 100, 3


@dataclass(frozen=True, order=True)
class Month:
    start: date

    @classmethod
    def after(cls, day, months):
        number = day.year * 12 + day.month - 1 + months
        return cls(date(number // 12, number % 12 + 1, 1))

    @property
    def end(self):
        return self.start.replace(day=monthrange(self.start.year, self.start.month)[1])

    @property
    def midpoint(self):
        return self.start + (self.end - self.start) // 2

    def __str__(self):
        return f"{self.start:%Y-%m}"


@dataclass
class Pair:
    """As the MES has told it."""

    lead_days: int
    cost: int
    qualified_until: date | None = None  # the day of its expiry
    due: date | None = None  # of work in progress
    held_since: date | None = None
    held_until: date | None = None
    barred_until: date = date.min  # by a rejection
    group: str | None = None  # its pairs have one lead time
    unreported: bool = False  # its work is under way, but the MES has told only of others in its group

    def is_stopped(self, today):
        """By a hold that has no end, and is no longer short."""
        return bool(self.held_since and not self.held_until and (today - self.held_since).days >= HOLD_DAYS)

    def can_serve(self, month, today, told_on, *, ordered, overdue_counts):
        """`ordered` work has not started, and starts today at the soonest."""
        free = max(today, self.held_until or today)
        if free > max(today, month.midpoint):
            return False
        if self.qualified_until and self.qualified_until > month.end:
            return True
        if self.due:
            due = max(self.due, self.held_until or self.due)
            if due >= told_on:
                return due <= month.midpoint
            if overdue_counts or not self.unreported:
                return overdue_counts and free <= month.midpoint
        return ordered and free + timedelta(self.lead_days) <= month.midpoint


@dataclass
class Truth:
    pairs: dict  # by (operation, machine)
    forecast: dict = field(default_factory=dict)  # by month and operation
    outage: float = 0.0
    offsets: dict = field(default_factory=dict)  # days, by operation

    def most_work(self, operation, month, today):
        """A month's demand is certain once that month has begun, and is spread evenly over its days."""
        offset, total = timedelta(self.offsets.get(operation, 0)), 0
        for started, demand in self.forecast.items():
            days = (min(started.end + offset, month.end) - max(started.start + offset, month.start)).days + 1
            swing = 1 if started.start <= today else 1 + THETA
            total += demand[operation] * swing * max(days, 0) / started.end.day
        return total

    def covers(self, month, today, ordered, *, told_on=None, overdue_counts=True):
        """`told_on` is the day of the last news: a hold or work may have ended since."""
        told_on = told_on or today
        usable = [
            name
            for name, pair in self.pairs.items()
            if not pair.is_stopped(told_on)
            and pair.can_serve(month, today, told_on, ordered=name in ordered, overdue_counts=overdue_counts)
        ]
        demand = {operation: self.most_work(operation, month, today) for operation in self.forecast[month]}
        down = 0 if month.start <= today else self.outage
        groups = (group for size in range(len(demand)) for group in combinations(demand, size + 1))
        return all(
            sum(demand[operation] for operation in group)
            <= HOURS
            * (len({machine for operation, machine in usable if operation in group}) - down)
            * (1 + 1e-6)
            for group in groups
        )

    def can_be_covered(self, month, today, **conditions):
        """If all that may be ordered were started today."""
        open_pairs = {name for name, pair in self.pairs.items() if pair.barred_until <= today}
        return self.covers(month, today, open_pairs, **conditions)
