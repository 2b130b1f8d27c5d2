"""Keeping the book's proposals in step with the calendar, and writing a new plan into it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from qualplan.fab.results import Order, Reason
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.plans import as_it_stands, soonest


def retime(ledger: Ledger, problem: PlanningProblem) -> None:
    """A proposal whose start date has passed moves to the start that is now ready soonest, under its id."""
    for order in ledger.book.proposed:
        late = order.start_by < problem.today
        missed = order.missed_start or (order.start_by if late else None)
        renewed = (None if late else as_it_stands(problem.center, order)) or soonest(
            problem.center, order.pair
        )
        if late and order.spare_since is not None:
            ledger.move(order, "withdrawn", "Its start date passed while it was not needed.")
        elif renewed is None:
            ledger.move(
                order, "withdrawn", "It can no longer be ready within the horizon.", missed_start=missed
            )
        else:
            _reschedule(ledger, order, renewed, problem, missed_start=missed)


def adopt(
    ledger: Ledger, problem: PlanningProblem, orders: Sequence[Order], reasons: Sequence[Reason]
) -> None:
    """Make these orders the proposals. A pair that is proposed already keeps its id."""
    old = {order.pair: order for order in ledger.book.proposed}
    pairs = {(order.operation, order.machine) for order in orders}
    for pair in sorted(old.keys() - pairs):
        note = "Another plan takes its place." if pairs - old.keys() else "It is no longer needed."
        ledger.move(old[pair], "withdrawn", note)
    for order, reason in zip(orders, reasons, strict=True):
        if (kept := old.get((order.operation, order.machine))) is None:
            ledger.add(_proposal(ledger, order, reason, problem))
        else:
            _reschedule(ledger, kept, order, problem, **_standing(kept, reason, problem.today))


def _reschedule(
    ledger: Ledger, order: TrackedOrder, terms: Order, problem: PlanningProblem, **fields: Any
) -> None:
    moved = ledger.amend(order, **asdict(replace(terms, start_by=problem.timing.start_by(terms))), **fields)
    if (moved.start_by, moved.ready_period, moved.cost) != (order.start_by, order.ready_period, order.cost):
        note = f"Now: start by {moved.start_by}, ready in {moved.ready_period}, at a cost of {moved.cost:g}."
        ledger.log(order.order_id, order.state, order.state, note)


def _proposal(ledger: Ledger, order: Order, reason: Reason, problem: PlanningProblem) -> TrackedOrder:
    row = problem.timing.pairs[order.operation, order.machine]
    return TrackedOrder(
        **asdict(replace(order, start_by=problem.timing.start_by(order))),
        order_id=ledger.new_id("Q", order.operation, order.machine),
        state="proposed",
        reason=reason,
        proposed_on=problem.today,
        changed_on=problem.today,
        renews=problem.timing.expiry_date(row) if row.state == "qualified" else None,
    )


def _standing(order: TrackedOrder, reason: Reason, today: date) -> dict[str, Any]:
    """A spare proposal remembers where it was last needed: headroom must show there before it goes."""
    if reason.needed is None:
        return {}
    if reason.needed:
        return {"reason": reason, "spare_since": None}
    if order.spare_since is not None:
        return {}
    summary = (
        f"Not needed since {today}, but kept while the load stays close to the limit. "
        f"Before that: {order.reason.summary}"
    )
    return {"reason": replace(order.reason, summary=summary, needed=False), "spare_since": today}
