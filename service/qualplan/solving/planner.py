"""The cheapest robust plan for one work center, by either method."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from qualplan.engine import Incumbent, WarmStart, prove, search_plan
from qualplan.fab.center import NO_ORDER, Ints, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, PeriodCheck, Status
from qualplan.fab.rules import Rule, all_hold, alpha_rules, cost_rule, limit_rules, other_pairs_rule
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.solving.best_effort import attainable, within_limits
from qualplan.solving.context import SolveContext
from qualplan.solving.verdict import CHECK_GAP, period_check, worst_cases

_UNLIMITED = Run()
_SHARE_OF_A_QUESTION = 0.1
_SHARE_BEFORE_PREFERRING = 0.8  # the rest of the time is for comparing the plans
_PLANS_TO_PREFER_AMONG = 8  # unless `alternatives` asks for a number
Listener = Callable[[CenterPlan], None]


def unknown_plan(center: WorkCenter) -> CenterPlan:
    return CenterPlan(center.name, "unknown", 0.0, 0.0)


def plan_center(
    center: WorkCenter, options: Options, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED
) -> CenterPlan:
    """Search until the plan is proved or `run` ends. Each better plan and bound is reported on the way.

    With `options.prefer` it is the best by that measure among plans of equal cost.
    """
    searching, wanted = run, options
    if options.prefer is not None:
        searching = replace(run.part(_SHARE_BEFORE_PREFERRING), report=run.report)
        wanted = replace(options, alternatives=options.alternatives or _PLANS_TO_PREFER_AMONG)
    planner = _Planner(center, wanted, WarmStart() if warm_start is None else warm_start, searching)
    with contextlib.suppress(OutOfTime):
        best = planner.plan()
        if warm_start is not None:
            best.add_spare(searching)
    if options.prefer is None:
        return planner.result
    from qualplan.solving.measures.preferences import best_first  # loads the other analyses

    ranked = best_first(center, planner.result.alternatives, options.prefer, run)
    orders = ranked[0] if ranked else planner.result.orders
    return replace(planner.result, orders=orders, alternatives=ranked[: options.alternatives])


def cheapest(
    center: WorkCenter, options: Options, context: SolveContext, listener: Listener | None = None
) -> CenterPlan:
    """`plan_center` for those who need one plan and no list of others. The listener gets the best so far."""

    def report(news: object) -> None:
        if listener and isinstance(news, CenterPlan):
            listener(news)

    wanted = options if options.prefer else replace(options, alternatives=0)
    return plan_center(center, wanted, warm_start=context.warm_start, run=replace(context.run, report=report))


def search_method(options: Options) -> Callable[[Incumbent, Run], None]:
    if options.method == "reference":
        from qualplan.solving import reference  # Pyomo takes a second to load

        return reference.search_plan
    return search_plan


class _Planner:
    def __init__(self, center: WorkCenter, options: Options, warm_start: WarmStart, run: Run) -> None:
        self._center, self._options, self._warm_start, self._run = center, options, warm_start, run
        self._limits = limit_rules(center, options)
        self._rules = self._limits + alpha_rules(center, options.alpha)
        self._hopeless = False  # It is proved that no plan is robust.
        self.result = unknown_plan(center)
        self._judged: object = None  # what the result's failing periods were worked out for

    def plan(self) -> Incumbent:
        center, run = self._center, self._run
        limits, rules = self._limits, self._rules
        best = Incumbent(center, rules, self._warm_start, self._show)
        failing = best.failing_as_it_stands(run)
        if not failing:
            best.failing_period(np.full(len(center.cost), NO_ORDER), run)
        if best.starts is None:
            if self._options.method == "auto":
                best.recall(run)
            if best.starts is None:
                target, self._hopeless = attainable(center, self._warm_start, run, failing)
                best = best if target is center else Incumbent(target, rules, self._warm_start, self._show)
            best = self._search(best)
        if _ran_out(best):  # the limits leave no plan
            target = within_limits(
                best.center, lambda trial: self._any_plan(trial, limits), self._warm_start, run
            )
            best = self._search(Incumbent(target, rules, self._warm_start, self._show))
            if _ran_out(best):  # they clash with alpha too, and cover comes first
                best = self._search(Incumbent(target, limits, self._warm_start, self._show))
        self._show(best, CHECK_GAP)
        if (
            self._options.alternatives
            and self.result.status in ("optimal", "feasible")
            and best.center is center
        ):
            self._list_alternatives(best)
        return best

    def _search(self, best: Incumbent, run: Run | None = None) -> Incumbent:
        best.announce()
        best.is_best_effort = self._hopeless
        with contextlib.suppress(OutOfTime):
            search_method(self._options)(best, run or self._run)
        return best

    def _any_plan(self, target: WorkCenter, rules: Sequence[Rule]) -> Ints | None:
        """None also if a share of the time brings no answer, so that one hard question cannot take all."""
        best = Incumbent(replace(target, cost=np.zeros_like(target.cost)), rules, self._warm_start)
        self._run.require_time()
        if self._search(best, self._run.part(_SHARE_OF_A_QUESTION)).starts is not None:
            self._show(best)
        return best.starts

    def _list_alternatives(self, best: Incumbent) -> None:
        center, cost = self._center, best.cost
        rules = [*best.rules, cost_rule(center, cost)]
        while best.starts is not None and math.isclose(best.cost, cost, rel_tol=1e-9):
            self.result = replace(
                self.result, alternatives=(*self.result.alternatives, center.orders_of(best.starts))
            )
            self._run.report(self.result)
            self._run.report(
                Progress("plans of equal cost", len(self.result.alternatives), self._options.alternatives)
            )
            if len(self.result.alternatives) == self._options.alternatives or (best.starts == NO_ORDER).all():
                return
            rules = [*rules, other_pairs_rule(center, best.starts)]
            best = Incumbent(center, rules, self._warm_start)
            best.raise_bound(cost)
            self._search(best)

    def _show(self, best: Incumbent, gap: float | None = None) -> None:
        self._hopeless |= math.isinf(best.bound)
        if best.starts is None and self.result.orders:  # a best effort from an earlier stage stands
            return
        orders = () if best.starts is None else self._center.orders_of(best.starts)
        cost = total_cost(orders)
        status: Status = "unknown" if best.starts is None else "optimal" if best.settled else "feasible"
        if self._hopeless:
            failing = self._failing_periods(best, orders, gap)
            self.result = CenterPlan(self._center.name, "infeasible", cost, None, orders, failing)
        elif best.center is not self._center:  # A period is undecided whatever is ordered.
            failing = self._failing_periods(best, orders, gap)
            if failing or not all_hold(self._rules, self._center.starts_of(orders)):
                status = "unknown"
            elif status == "optimal":
                status = "feasible"
            self.result = CenterPlan(self._center.name, status, cost, min(best.bound, cost), orders, failing)
        else:
            bound = cost if status == "optimal" else float(f"{best.bound:.12g}")
            self.result = CenterPlan(self._center.name, status, cost, bound, orders)
        self._run.report(self.result)
        found = "no plan yet" if best.starts is None else f"best plan costs {cost:g}"
        self._run.report(Progress(f"{found}, bound {best.bound:g}"))

    def _failing_periods(
        self, best: Incumbent, orders: tuple[Order, ...], gap: float | None
    ) -> tuple[PeriodCheck, ...]:
        center, target = self._center, best.center
        relaxed = (target.hours != center.hours).any(axis=1) | (target.waived != center.waived).any(axis=1)
        periods = np.flatnonzero(relaxed | (best.starts is None)).tolist()
        if self._judged == (orders, periods, gap):  # Only the bound has changed.
            return self.result.failing_periods
        planned, self._judged = center.with_orders(orders), (orders, periods, gap)
        checks = (
            period_check(planned, t, prove(planned, t, gap=gap, warm_start=self._warm_start)) for t in periods
        )
        return worst_cases(check for check in checks if not check.robust)


def _ran_out(best: Incumbent) -> bool:
    """There is no plan, or none that can be proved."""
    return best.starts is None and best.exhausted


def rounded_sum(amounts: Iterable[float]) -> float:
    """To 12 digits, so that 0.1 + 0.2 is 0.3."""
    return float(f"{math.fsum(amounts):.12g}")


def total_cost(orders: Sequence[Order]) -> float:
    return rounded_sum(order.cost for order in orders)
