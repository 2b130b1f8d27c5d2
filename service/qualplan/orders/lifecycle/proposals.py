"""Keeping the book's proposals in step with the calendar, and writing a new plan into it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from qualplan.analysis.explanation.reasons import unexplained
from qualplan.analysis.figures import order_text
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import Order, Reason
from qualplan.orders.lifecycle.groups import with_expiries, with_operations
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.plans import as_it_stands, soonest
from qualplan.solving.waiting import Waits


def retime(ledger: Ledger, problem: PlanningProblem) -> None:
    """Under its id, a proposal follows its group, and if it has missed its period moves to the soonest."""
    center, kept = problem.center, set()
    for order in ledger.book.proposed:
        late = order.start_by < problem.today
        missed = order.missed_start or (order.start_by if late else None)
        operation = _first_operation(center, order)
        renewed = as_it_stands(center, replace(order, operation=operation))
        if renewed is None or (late and renewed.ready_period != order.ready_period):
            renewed = soonest(center, (operation, order.machine))
        if late and order.spare_since is not None:
            ledger.move(order, "withdrawn", "Its start date passed while it was not needed.")
        elif renewed is None and not _is_covered(center, order):
            ledger.move(
                order, "withdrawn", "It can no longer be ready within the horizon.", missed_start=missed
            )
        elif renewed is None or renewed.pairs in kept:
            ledger.move(order, "withdrawn", "Another order covers it.")
        else:
            kept.add(renewed.pairs)
            _reschedule(ledger, order, renewed, order.wait_days, problem, missed_start=missed)


def _first_operation(center: WorkCenter, order: Order) -> str:
    """Today's, of the group that can be ordered and has most of the order's pairs."""
    leaders = (k for k in map(center.leader_of, order.pairs) if k is not None)
    counts = Counter(k for k in leaders if center.ready_if_started[:, k].min() < len(center.periods))
    return center.pair_names(counts.most_common(1)[0][0])[0] if counts else order.operation


def _is_covered(center: WorkCenter, order: Order) -> bool:
    return any(center.qualified[-1, center.pair_index[p]] for p in order.pairs if p in center.pair_index)


def adopt(
    ledger: Ledger, problem: PlanningProblem, orders: Sequence[Order], reasons: Sequence[Reason], waits: Waits
) -> None:
    """Make these orders the proposals. A pair that is proposed, or was withdrawn, keeps its id."""
    old = {order.pair: order for order in ledger.book.proposed}
    before = ledger.book.orders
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
        new = _proposal(order, reason, waits.get(pair), problem)
        earlier = next((o for o in reversed(before) if not set(o.pairs).isdisjoint(order.pairs)), None)
        # Of two orders for the parts of a group that was split, the first takes its id.
        if earlier is not None and earlier.state == "withdrawn" and earlier in ledger.book.orders:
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
    moved = with_expiries(with_operations(order, terms.operations), problem.timing)
    moved = replace(moved, **asdict(problem.timing.dated(terms, wait_days)), wait_days=wait_days, **fields)
    ledger.amend(order, **vars(moved))
    if moved.operations != order.operations:
        note = f"Its group has changed: it now qualifies {order_text(moved)}."
        ledger.log(order.order_id, order.state, order.state, note)
    was = max(order.start_by, problem.today), order.ready_period, order.cost
    if (moved.start_by, moved.ready_period, moved.cost) != was:
        note = f"Now: start by {moved.start_by}, ready in {moved.ready_period}, at a cost of {moved.cost:g}."
        ledger.log(order.order_id, order.state, order.state, note)


def _proposal(order: Order, reason: Reason, wait_days: int | None, problem: PlanningProblem) -> TrackedOrder:
    proposal = TrackedOrder(
        **asdict(problem.timing.dated(order, wait_days)),
        order_id="",
        state="proposed",
        reason=reason,
        proposed_on=problem.today,
        changed_on=problem.today,
        wait_days=wait_days,
    )
    return with_expiries(proposal, problem.timing)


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
