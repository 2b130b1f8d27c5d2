"""The dates of accepted work that has not started. They follow the calendar and the need, under one id."""

from dataclasses import replace
from datetime import date

from qualplan.analysis.figures import order_text
from qualplan.fab.dates.horizon import days_after
from qualplan.fab.dates.timing import Timing
from qualplan.fab.results import Order
from qualplan.orders.lifecycle.groups import regrouped, with_expiries
from qualplan.orders.state.events import Event
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import TrackedOrder


def keep_in_step(ledger: Ledger, order: TrackedOrder, timing: Timing) -> None:
    """It opens what its group holds today, and can be ready no sooner than today plus its lead time."""
    today, calendar, count = ledger.today, timing.calendar, len(timing.calendar.periods)
    late = order.start_by < today
    old = ledger.amend(order, missed_start=order.missed_start or (order.start_by if late else None))
    order = with_expiries(regrouped(old, ledger.book, timing), timing)
    cause = "It has not started." if late else "Its lead time has changed."
    if order.operations != old.operations:
        cause = f"Its group has changed: it now qualifies {order_text(order)}."
        if (start := calendar.index.get(order.start_period)) is not None:
            order = replace(order, cost=_cost(order, start, timing))
    ready = max(calendar.index.get(order.ready_period, 0), soonest_ready(order, today, timing))
    if ready < count:
        moved = timing.dated(_on(order, terms_for(order, ready, today, timing)[0]), order.wait_days)
    else:
        soonest = timing.group_ready_and_due(timing.rows_of(order), today)[0]
        day = max(soonest, days_after(calendar.midpoints[-1], 1))
        moved = replace(order, ready_period=day.isoformat(), start_on=today, start_by=today)
    _write(ledger, old, moved, cause, timing)


def move_with_need(
    ledger: Ledger, order: TrackedOrder, terms: Order, wait_days: int | None, timing: Timing
) -> None:
    moved = replace(_on(order, terms), wait_days=order.wait_for(terms, wait_days))
    if terms.ready_period != order.ready_period:
        moved = replace(moved, missed_start=None)
    _write(ledger, order, timing.dated(moved, moved.wait_days), "The need has moved.", timing)


def soonest_ready(order: TrackedOrder, today: date, timing: Timing) -> int:
    """The index of the first period that it can still make."""
    return min(_ready_by_start(order, today, timing).values(), default=len(timing.calendar.periods))


def terms_for(order: TrackedOrder, ready: int, today: date, timing: Timing) -> list[Order]:
    """The starts that make this period, best first: as it is, then the latest that keeps the margin."""
    periods = timing.calendar.periods
    by_start = {start: t for start, t in _ready_by_start(order, today, timing).items() if t <= ready}
    unmoved = periods[ready].period == order.ready_period

    def rank(start: int) -> tuple[int, bool, int]:
        short = max(by_start[start] + timing.margin - ready, 0)
        return short, not (unmoved and periods[start].period == order.start_period), -start

    def terms(start: int) -> Order:
        labels = periods[start].period, periods[ready].period
        cost = order.cost if labels[0] == order.start_period else _cost(order, start, timing)
        return Order(order.work_center, *order.pair, *labels, cost, operations=order.operations)

    return [terms(start) for start in sorted(by_start, key=rank)]


def _cost(order: Order, start: int, timing: Timing) -> float:
    highest = max(1.0 if row.cost is None else row.cost for row in timing.rows_of(order))
    discount = timing.calendar.periods[start].discount
    return float(f"{highest * (1.0 if discount is None else discount):.12g}")


def _ready_by_start(order: TrackedOrder, today: date, timing: Timing) -> dict[int, int]:
    calendar, by_pair = timing.calendar, [timing.ready_by_start(row) for row in timing.rows_of(order)]
    # A lead time of 0 counts even after the midpoint, but not for work that has let its day pass.
    least = calendar.ready_index(today) if order.missed_start else 0
    if order.renews is not None and all(map(order.renews_for, order.operations)):
        least = max(least, calendar.expiry_index(order.renews))  # a renewal adds nothing before the expiry
    return {start: max(least, *(ready[start] for ready in by_pair)) for start in by_pair[0]}


def _on(order: TrackedOrder, terms: Order) -> TrackedOrder:
    return replace(order, start_period=terms.start_period, ready_period=terms.ready_period, cost=terms.cost)


def _write(ledger: Ledger, old: TrackedOrder, new: TrackedOrder, cause: str, timing: Timing) -> None:
    """People hear of new dates and operations, but not each day of an order that must start today."""
    today, index = ledger.today, timing.calendar.index
    was = max(old.start_by, today)
    due = timing.ready_date(new.ready_period) or date.fromisoformat(new.ready_period)
    new = replace(new, due=max(due, timing.group_ready_and_due(timing.rows_of(new), new.start_by)[1]))
    same_dates = (was, index.get(old.ready_period)) == (new.start_by, index.get(new.ready_period))
    if not same_dates or new.operations != old.operations:
        dates = f"Start by {new.start_by} to be ready in {new.ready_period}."
        earlier = new.start_by < was or index.get(new.ready_period, len(index)) < index.get(
            old.ready_period, 0
        )
        summary = new.reason.summary.removesuffix(new.reason.timing).rstrip()
        moved_from = old.moved_from if same_dates else None
        if earlier:
            moved_from = old.moved_from or old.start_by
        new = replace(
            new,
            reason=replace(new.reason, summary=f"{summary} {dates}", timing=dates),
            moved_from=moved_from,
        )
        ledger.log(
            new.order_id, new.state, new.state, f"{cause} {dates} Before: {old.start_by}, {old.ready_period}."
        )
        ledger.events.append(Event("order.changed", new))
    ledger.amend(old, **vars(new))
