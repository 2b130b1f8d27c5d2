"""Why an order is in the plan, what the next best would be, and why another pair is not in it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from qualplan.analysis.explanation.comparing import Difference, difference, todays_plans, with_dates
from qualplan.analysis.explanation.reasons import Driver, Reasoner
from qualplan.analysis.explanation.why_not import WhyNot, why_not
from qualplan.analysis.figures import order_text
from qualplan.engine import WarmStart
from qualplan.fab.center import NEVER, WorkCenter
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, Reason
from qualplan.fab.run import OutOfTime, Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.solving.context import SolveContext
from qualplan.solving.driver import FabDriver
from qualplan.solving.goal import Goal
from qualplan.solving.plans import nearest_cheapest
from qualplan.solving.processes.pool import PerCenter

_DEFAULTS = Options()
_LEAST_SECONDS = 2.0  # for one alternative, while there is that much time left


@dataclass(frozen=True, kw_only=True)
class ExplainedOrder(Order):
    start_by: date = field()
    reason: Reason
    drivers: tuple[Driver, ...] = ()  # in the period that is worst off without it
    alternative: Difference | None = None  # the best plan without this order; None: time ran out


@dataclass(frozen=True)
class Explanation:
    robust: bool  # with today's plan, in the work centers looked at
    orders: tuple[ExplainedOrder, ...]
    why_not: WhyNot | None  # if a pair was named that is not in the plan
    work_centers: tuple[CenterPlan, ...]  # today's plans


def explain(
    fab: Fab,
    options: Options = _DEFAULTS,
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] | None = None,
    operation: str | None = None,
    machine: str | None = None,
    progress: Watcher = ignore,
) -> Explanation:
    """Explain the given `orders`, or else the cheapest plan: all of it, or one operation's or machine's part.

    If `operation` and `machine` name a pair that is not in the plan, say why not.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    centers = _concerned(fab, driver.centers(), operation, machine)
    plans = todays_plans(driver, centers, orders, options.time_limit / 2)
    robust = not any(plan.failing_periods for plan in plans)
    asked = {
        plan.work_center: [
            o for o in plan.orders if operation in (None, *o.operations) and machine in (None, o.machine)
        ]
        for plan in plans
    }
    busy = [center for center in centers if asked[center.name]]
    if operation is not None and machine is not None and not busy:
        row = next((row for row in fab.qualifications if row[:2] == (operation, machine)), None)
        (answer,) = driver.each(why_not, centers, driver.options, plans[0], (operation, machine), row)
        if answer.forced is not None:
            answer = replace(answer, forced=with_dates(driver, centers, plans, [answer.forced])[0])
        return Explanation(robust, (), answer, tuple(plans))
    by_name = {plan.work_center: plan for plan in plans}
    parts = driver.each(
        _explain_center, busy, driver.options, PerCenter(by_name.get), PerCenter(asked.get), share_time=True
    )
    explained = [order for part in parts for order in part]
    others = iter(with_dates(driver, busy, plans, [o.alternative for o in explained if o.alternative]))
    dated = (replace(order, alternative=next(others)) if order.alternative else order for order in explained)
    return Explanation(robust, tuple(dated), None, tuple(plans))


def _concerned(
    fab: Fab, centers: Sequence[WorkCenter], operation: str | None, machine: str | None
) -> list[WorkCenter]:
    operations = {row.operation for row in fab.qualifications}
    machines = {name for center in centers for name in center.machines}
    faults = [
        Fault(f"unknown-{noun}", f"There is no {noun} {quoted(name)} here.{hint(name, known)}")
        for noun, name, known in (("operation", operation, operations), ("machine", machine, machines))
        if name is not None and name not in known
    ]
    if faults:
        raise InputError(faults)
    if machine is not None:
        return [center for center in centers if machine in center.machines]
    return [center for center in centers if operation is None or operation in center.operations]


def _explain_center(
    center: WorkCenter, options: Options, plan: CenterPlan, asked: Sequence[Order], *, run: Run
) -> tuple[ExplainedOrder, ...]:
    """For the orders that are `asked` about: reasons first, then alternatives for as long as time lasts."""
    context = SolveContext(WarmStart(), run)
    goal = Goal.reached_by(center.with_orders(plan.orders), options.alpha, context)
    reasoner = Reasoner(center, plan.orders, goal, context.within(0.8 * run.remaining()))
    explained = [
        ExplainedOrder(**vars(order), reason=reason)
        for order, reason in zip(asked, reasoner.reasons(asked), strict=True)
    ]
    with suppress(OutOfTime):
        for i, order in enumerate(explained):
            explained[i] = replace(order, drivers=reasoner.drivers(order, order.reason))
    for i, order in enumerate(explained):
        run.report(tuple(explained))
        run.report(Progress(f"the next best to {order_text(order)}", i, len(explained)))
        share = context.within(max(run.remaining() / (len(explained) - i), _LEAST_SECONDS))
        with suppress(OutOfTime):
            share.run.require_time()
            other = nearest_cheapest(_banning(center, order), options, plan.orders, share)
            explained[i] = replace(order, alternative=difference(center, plan, other))
    return tuple(explained)


def _banning(center: WorkCenter, order: Order) -> WorkCenter:
    ready = center.ready_if_started.copy()
    ready[:, center.leader_of((order.operation, order.machine))] = NEVER
    return replace(center, ready_if_started=ready)
