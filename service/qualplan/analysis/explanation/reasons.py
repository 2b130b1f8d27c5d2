"""Why each order is in a plan, found by taking it away."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.figures import listed, load_text
from qualplan.engine import PeriodProof, WarmStart
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import Order, Reason, Relief
from qualplan.fab.run import OutOfTime, Run
from qualplan.proof.split import unit_loads
from qualplan.solving.bottleneck import bottleneck, is_undecided, product_prices
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal, without_pair
from qualplan.solving.verdict import CHECK_GAP

_MOST_PRODUCTS = 5
_ADAPTIVE_GAP = 0.02  # Only the worst demand is used, and a closer gap is spent on the rule.
_UNLIMITED = Run()


def give_reasons(
    center: WorkCenter,
    orders: Sequence[Order],
    *,
    alpha: int = 0,
    warm_start: WarmStart | None = None,
    run: Run = _UNLIMITED,
) -> tuple[Reason, ...]:
    """One reason an order. Those that time does not allow for have `needed` None."""
    context = SolveContext(warm_start, run)
    with suppress(OutOfTime):
        goal = Goal.reached_by(center.with_orders(orders), alpha, context)
        return Reasoner(center, orders, goal, context).reasons(orders)
    return tuple(unexplained(order) for order in orders)


def unexplained(order: Order) -> Reason:
    summary = "It is part of the plan, but its own effect was not worked out in time. Ask `qualplan explain`."
    return Reason(summary, timing=f"Started in {order.start_period}, it is ready in {order.ready_period}.")


@dataclass(frozen=True)
class Driver:
    """A product's part in the load of a bottleneck, at the worst case."""

    product: str
    share: float
    forecast: float
    worst_case: float


class Reasoner:
    """Reasons for the orders of one plan. `center` is without them, and `goal` is what they reach."""

    def __init__(
        self, center: WorkCenter, orders: Sequence[Order], goal: Goal, context: SolveContext
    ) -> None:
        self._center, self._goal, self._context = center, goal, context
        # Operations that the whole plan leaves without a machine are left out, so that loads compare.
        self._planned = replace(center.with_orders(orders), waived=goal.excused)
        self._loads_with: dict[int, float | None] = {}

    def reasons(self, orders: Sequence[Order]) -> tuple[Reason, ...]:
        found = []
        with suppress(OutOfTime):
            for order in orders:
                found.append(self._reason(order))
        return (*found, *map(unexplained, orders[len(found) :]))

    def _reason(self, order: Order) -> Reason:
        without, ready = self._without(order)
        view = self._goal.view(without)
        verdicts = {t: self._context.prove(view, t) for t in range(ready, len(view.periods))}
        unproved = [t for t, proof in verdicts.items() if not proof.robust]
        if not unproved:
            return self._no_relief(order, without)
        harmed = [t for t in unproved if not is_undecided(view, verdicts[t])]
        if not harmed:
            return self._only_for_the_proof(order, without, unproved)
        proofs = {t: self._context.prove(without, t, _gap(without)) for t in harmed}
        reliefs = {
            t: Relief(without.periods[t].period, self._load_with(t), _rounded(_reached(without, proof)))
            for t, proof in proofs.items()
        }
        worst = max(harmed, key=lambda t: round(_reached(without, proofs[t]), 6))
        strained = [bottleneck(without, proofs[t]) for t in (worst, *harmed) if math.isfinite(proofs[t].peak)]
        reason = Reason(
            summary="",
            needed=True,
            machines=tuple(dict.fromkeys(machine for machines in strained for machine in machines)),
            periods=tuple(reliefs.values()),
            products=tuple(driver.product for driver in _drivers(without, worst, proofs[worst])),
            load_with=reliefs[worst].load_with,
            load_without=reliefs[worst].load_without,
            timing=self._why_then(order, unproved[0], surely=unproved[0] in harmed),
        )
        return replace(
            reason, summary=_sentence(order, reason, reliefs[worst], strained[0] if strained else ())
        )

    def drivers(self, order: Order, reason: Reason) -> tuple[Driver, ...]:
        """Those of the period that is worst off without the order."""
        worst = [relief.period for relief in reason.periods if relief.load_without == reason.load_without]
        if not worst:
            return ()
        without, t = self._without(order)[0], self._center.period_index[worst[0]]
        return _drivers(without, t, self._context.prove(without, t, _gap(without)))

    def _without(self, order: Order) -> tuple[WorkCenter, int]:
        pair = self._center.pair_index[order.operation, order.machine]
        ready = int(self._center.ready_if_started[self._center.period_index[order.start_period], pair])
        return without_pair(self._planned, pair, ready), ready

    def _load_with(self, t: int) -> float | None:
        if t not in self._loads_with:
            self._loads_with[t] = _rounded(self._context.prove(self._planned, t, CHECK_GAP).peak)
        return self._loads_with[t]

    def _no_relief(self, order: Order, without: WorkCenter) -> Reason:
        if self._goal.has_machines(without):
            return Reason("At present no period is worse off without it.", needed=False)
        timing = self._why_then(order, self._center.period_index[order.ready_period])
        summary = f"It gives {order.operation} the number of machines that alpha asks for. {timing}"
        return Reason(summary, needed=True, timing=timing)

    def _only_for_the_proof(self, order: Order, without: WorkCenter, undecided: list[int]) -> Reason:
        if not self._goal.has_machines(without):
            return self._no_relief(order, without)
        timing = self._why_then(order, undecided[0], surely=False)
        periods = listed([without.periods[t].period for t in undecided])
        summary = (
            f"Without it {periods} would be undecided: there is no proof that every plausible demand fits, "
            f"though none was found that overloads. {timing}"
        )
        return Reason(summary, timing=timing)

    def _why_then(self, order: Order, first_needed: int, *, surely: bool = True) -> str:
        center = self._center
        pair, start = (
            center.pair_index[order.operation, order.machine],
            center.period_index[order.start_period],
        )
        when = f"by {order.start_by}" if order.start_by else f"in {order.start_period}"
        needed = center.periods[first_needed].period
        in_time = [
            s
            for s in range(start + 1, len(center.periods))
            if center.ready_if_started[s, pair] <= first_needed
        ]
        head = f"Start {when} to be ready in {order.ready_period}"
        first = "first needed" if surely else "first relied on"
        if not in_time:
            return f"{head}: any later start misses {needed}, when it is {first}."
        dearer = " but cost more" if center.discount[in_time[-1]] > center.discount[start] else ""
        latest = center.periods[in_time[-1]].period
        return f"{head}. It is {first} in {needed}: a start in {latest} would be in time{dearer}."


def _gap(center: WorkCenter) -> float:
    return _ADAPTIVE_GAP if center.adaptive else CHECK_GAP


def _reached(center: WorkCenter, proof: PeriodProof) -> float:
    """Under the adaptive split the peak may be far above what any demand reaches."""
    return proof.bound if center.adaptive else proof.peak


def _rounded(load: float) -> float | None:
    return round(load, 6) if math.isfinite(load) else None


def _drivers(center: WorkCenter, t: int, proof: PeriodProof) -> tuple[Driver, ...]:
    worst: Floats
    if len(proof.uncovered):
        worst = center.demand_set(t).high
        load = center.visits_to(t, proof.uncovered) * worst
    elif center.adaptive:
        worst = proof.demands[0]
        load = product_prices(center, t, proof.weights) * worst
    else:
        worst = proof.weights @ proof.demands / proof.weights.sum()
        load = proof.weights @ (unit_loads(center, t, proof.split) * proof.demands)
    share = load / load.sum()
    return tuple(
        Driver(
            center.cohort_name(t, int(p)),
            round(float(share[p]), 4),
            float(center.nominal[t, p]),
            round(float(worst[p]), 3),
        )
        for p in np.argsort(-share.round(4), kind="stable")[:_MOST_PRODUCTS]
        if share[p] >= 1e-3
    )


def _sentence(order: Order, reason: Reason, worst: Relief, machines: Sequence[str]) -> str:
    others = [relief.period for relief in reason.periods if relief is not worst]
    also = f" (it also relieves {listed(others)})" if others else ""
    if worst.load_without is None:
        harm = f"{order.operation} has no machine in {worst.period}"
    else:
        harm = f"{listed(machines)} can reach {load_text(worst.load_without)} load in {worst.period}"
    cause = f", driven by {listed(reason.products)}" if reason.products else ""
    relief = f"with it the peak load is {load_text(worst.load_with)}{also}"
    return f"Without it {harm}{cause}; {relief}. {reason.timing}"
