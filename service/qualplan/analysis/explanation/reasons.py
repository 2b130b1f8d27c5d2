"""Why each order is in a plan, found by taking it away."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.cases import by_period, case_of, worst_case
from qualplan.analysis.figures import listed, load_text, outage_text
from qualplan.engine import PeriodProof, WarmStart
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import Order, Reason, Relief
from qualplan.fab.run import OutOfTime, Run
from qualplan.proof.split import unit_loads
from qualplan.solving.bottleneck import bottleneck, is_undecided, product_prices
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal, machine_counts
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
        failing = by_period(without, harmed).values()
        proofs = dict(worst_case(without, cases, self._context, _gap(without)) for cases in failing)
        reliefs = {
            t: Relief(
                without.periods[t].period,
                self._load_with(t),
                _rounded(_reached(without, proof)),
                machine_down=without.machine_down(t),
            )
            for t, proof in proofs.items()
        }
        worst = max(proofs, key=lambda t: round(_reached(without, proofs[t]), 6))
        strained = [bottleneck(without, proofs[t]) for t in (worst, *proofs) if math.isfinite(proofs[t].peak)]
        reason = Reason(
            summary="",
            needed=True,
            machines=tuple(dict.fromkeys(machine for machines in strained for machine in machines)),
            periods=tuple(reliefs.values()),
            products=tuple(driver.product for driver in _drivers(without, worst, proofs[worst])),
            load_with=reliefs[worst].load_with,
            load_without=reliefs[worst].load_without,
            timing=self._why_then(order, unproved[0], surely=unproved[0] in harmed),
            machine_down=without.machine_down(worst),
        )
        if lacking := [without.operations[r] for r in proofs[worst].uncovered]:
            harm = f"{listed(lacking)} {'has' if len(lacking) == 1 else 'have'} no machine"
        else:
            harm = f"{listed(strained[0])} can reach {load_text(reason.load_without)} load"
        always = any(without.machine_down(t) is None for t in harmed)
        return replace(reason, summary=_sentence(order, reason, reliefs[worst], harm, always))

    def drivers(self, order: Order, reason: Reason) -> tuple[Driver, ...]:
        """Those of the period that is worst off without the order."""
        worst = [relief for relief in reason.periods if relief.load_without == reason.load_without]
        if not worst:
            return ()
        without, t = self._without(order)[0], case_of(self._center, worst[0].period, worst[0].machine_down)
        return _drivers(without, t, self._context.prove(without, t, _gap(without)))

    def _placed(self, order: Order) -> tuple[int, int]:
        """The order's leading pair and its start."""
        center = self._center
        pair = center.leader[center.pair_index[order.operation, order.machine]]
        return int(pair), center.period_index[order.start_period]

    def _without(self, order: Order) -> tuple[WorkCenter, int]:
        """All its pairs go. One that it renews keeps what it had."""
        pair, start = self._placed(order)
        ready, group = int(self._center.ready_if_started[start, pair]), self._center.group_of(pair)
        qualified = self._planned.qualified.copy()
        qualified[ready:, group] = self._center.qualified[ready:, group]
        return replace(self._planned, qualified=qualified), ready

    def _load_with(self, t: int) -> float | None:
        if t not in self._loads_with:
            self._loads_with[t] = _rounded(self._context.prove(self._planned, t, CHECK_GAP).peak)
        return self._loads_with[t]

    def _no_relief(self, order: Order, without: WorkCenter) -> Reason:
        if self._goal.has_machines(without):
            return Reason("At present no period is worse off without it.", needed=False)
        timing = self._why_then(order, self._center.period_index[order.ready_period])
        short = np.count_nonzero(machine_counts(without) < self._goal.machines, axis=0)
        names = [
            name for name in order.operations if short[without.operations.index(name)]
        ] or order.operations
        summary = f"It gives {listed(names)} the number of machines that alpha asks for. {timing}"
        return Reason(summary, needed=True, timing=timing)

    def _only_for_the_proof(self, order: Order, without: WorkCenter, undecided: list[int]) -> Reason:
        if not self._goal.has_machines(without):
            return self._no_relief(order, without)
        timing = self._why_then(order, undecided[0], surely=False)
        periods = listed(list(by_period(without, undecided)))
        summary = (
            f"Without it {periods} would be undecided: there is no proof that every plausible demand fits, "
            f"though none was found that overloads.{_group_text(order)} {timing}"
        )
        return Reason(summary, timing=timing)

    def _why_then(self, order: Order, first_needed: int, *, surely: bool = True) -> str:
        center, (pair, start) = self._center, self._placed(order)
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


def _sentence(order: Order, reason: Reason, worst: Relief, harm: str, always: bool) -> str:
    """`always`: some period needs the order even if no machine goes down."""
    others = [relief.period for relief in reason.periods if relief is not worst]
    also = f" (it also relieves {listed(others)})" if others else ""
    when = f"in {worst.period}{outage_text(worst.machine_down)}"
    cause = f", driven by {listed(reason.products)}" if reason.products else ""
    relief = f"with it the peak load is {load_text(worst.load_with)}{also}"
    anyway = " It is needed even with no outage." if always and worst.machine_down else ""
    return f"Without it {harm} {when}{cause}; {relief}.{anyway}{_group_text(order)} {reason.timing}"


def _group_text(order: Order) -> str:
    return f" It qualifies {listed(order.operations)} together." if len(order.operations) > 1 else ""
