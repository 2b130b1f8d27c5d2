"""Keeping the book's proposals in step with the calendar, and writing a new plan into it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from qualplan.analysis.explanation.reasons import unexplained
from qualplan.fab.results import Order, Reason
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.plans import as_it_stands, soonest
from qualplan.solving.waiting import Waits


def retime(ledger: Ledger, problem: PlanningProblem) -> None:
    """A proposal that has missed its period moves to the start that is ready soonest, under its id."""
    for order in ledger.book.proposed:
        late = order.start_by < problem.today
        missed = order.missed_start or (order.start_by if late else None)
        renewed = as_it_stands(problem.center, order)
        if renewed is None or (late and renewed.ready_period != order.ready_period):
            renewed = soonest(problem.center, order.pair)
        if late and order.spare_since is not None:
            ledger.move(order, "withdrawn", "Its start date passed while it was not needed.")
        elif renewed is None:
            ledger.move(
                order, "withdrawn", "It can no longer be ready within the horizon.", missed_start=missed
            )
        else:
            _reschedule(ledger, order, renewed, order.wait_days, problem, missed_start=missed)


def adopt(
    ledger: Ledger, problem: PlanningProblem, orders: Sequence[Order], reasons: Sequence[Reason], waits: Waits
) -> None:
    """Make these orders the proposals. A pair that is proposed, or was withdrawn, keeps its id."""
    old = {order.pair: order for order in ledger.book.proposed}
    latest = {order.pair: order for order in ledger.book.orders}
    pairs = {(order.operation, order.machine) for order in orders}
    for pair in sorted(old.keys() - pairs):
        note = "Another plan takes its place." if pairs - old.keys() else "It is no longer needed."
        ledger.move(old[pair], "withdrawn", note)
    for order, reason in zip(orders, reasons, strict=True):
        pair = order.operation, order.machine
        if (kept := old.get(pair)) is not None:
            standing = {} if reason == unexplained(order) else _standing(kept, reason, problem.today)
            _reschedule(ledger, kept, order, waits.get(pair), problem, **standing)
            continue
        new, earlier = _proposal(order, reason, waits.get(pair), problem), latest.get(pair)
        if earlier is not None and earlier.state == "withdrawn":
            ledger.log(earlier.order_id, "withdrawn", "proposed", f"It is needed again. {reason.summary}")
            own = {name: getattr(earlier, name) for name in ("order_id", "proposed_on", "decided_at")}
            ledger.amend(earlier, **vars(new) | own)
        else:
            ledger.add(replace(new, order_id=ledger.new_id("Q", *pair)))


def _reschedule(
    ledger: Ledger,
    order: TrackedOrder,
    terms: Order,
    wait_days: int | None,
    problem: PlanningProblem,
    **fields: Any,
) -> None:
    moved = ledger.amend(
        order, **asdict(problem.timing.dated(terms, wait_days)), wait_days=wait_days, **fields
    )
    was = max(order.start_by, problem.today), order.ready_period, order.cost
    if (moved.start_by, moved.ready_period, moved.cost) != was:
        note = f"Now: start by {moved.start_by}, ready in {moved.ready_period}, at a cost of {moved.cost:g}."
        ledger.log(order.order_id, order.state, order.state, note)


def _proposal(order: Order, reason: Reason, wait_days: int | None, problem: PlanningProblem) -> TrackedOrder:
    row = problem.timing.pairs[order.operation, order.machine]
    return TrackedOrder(
        **asdict(problem.timing.dated(order, wait_days)),
        order_id="",
        state="proposed",
        reason=reason,
        proposed_on=problem.today,
        changed_on=problem.today,
        wait_days=wait_days,
        renews=None if row.state == "qualifiable" else problem.timing.expiry_date(row),
    )


def _standing(order: TrackedOrder, reason: Reason, today: date) -> dict[str, Any]:
    """A spare proposal remembers where it was last needed: headroom must show there before it goes."""
    if reason.needed is not False:  # It is needed, if only for the proof.
        return {"reason": reason, "spare_since": None}
    if order.spare_since is not None:
        return {}
    summary = (
        f"Not needed since {today}, but kept while the load stays close to the limit. "
        f"Before that: {order.reason.summary}"
    )
    return {"reason": replace(order.reason, summary=summary, needed=False), "spare_since": today}
