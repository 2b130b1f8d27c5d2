"""Today's plans, and how another plan differs from one of them. `explain` and `whatif` both rest on this."""

from collections.abc import Sequence
from dataclasses import dataclass

from qualplan.analysis.figures import listed, order_text, pair_text
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order
from qualplan.fab.run import OutOfTime, Run
from qualplan.fab.tables import Fab
from qualplan.solving.context import SolveContext
from qualplan.solving.driver import FabDriver
from qualplan.solving.goal import Goal
from qualplan.solving.planner import cheapest
from qualplan.solving.plans import as_it_stands, is_hopeless, judged
from qualplan.solving.processes.pool import PerCenter


@dataclass(frozen=True)
class Difference:
    """Another plan, set against today's."""

    plan: CenterPlan
    extra_cost: float
    added: tuple[Order, ...]
    dropped: tuple[Order, ...]
    moved: tuple[Order, ...]  # with their new dates
    lost_periods: tuple[str, ...]  # covered today, and not by this plan
    summary: str


def difference(center: WorkCenter, today: CenterPlan, other: CenterPlan) -> Difference:
    was, now = ({(o.operation, o.machine): o for o in plan.orders} for plan in (today, other))
    added = tuple(order for pair, order in now.items() if pair not in was)
    dropped = tuple(order for pair, order in was.items() if pair not in now)
    moved = tuple(o for pair, o in now.items() if pair in was and was[pair].start_period != o.start_period)
    failed = {period.period for period in today.failing_periods}
    lost = tuple(period.period for period in other.failing_periods if period.period not in failed)
    extra = round(other.cost - today.cost, 9)
    steps = [
        f"{verb} {listed([order_text(order) for order in orders])}"
        for verb, orders in (("add", added), ("drop", dropped), ("move", moved))
        if orders
    ]
    price = f"{abs(extra):g} {'more' if extra > 0 else 'less'}" if extra else "the same"
    summary = (
        f"{'; '.join(steps)}. That costs {other.cost:g} in all, {price}." if steps else "no order changes."
    )
    summary = summary[0].upper() + summary[1:] + _caveat(center, today, other, lost)
    return Difference(other, extra, added, dropped, moved, lost, summary)


def _caveat(center: WorkCenter, today: CenterPlan, other: CenterPlan, lost: Sequence[str]) -> str:
    undecided = [period.period for period in other.failing_periods if period.danger == "undecided"]
    if lost:
        how = "No plan was found in time that covers"
        if other.status == "infeasible" and not set(lost) & set(undecided):
            how = "No plan then covers"
        elif center.adaptive:
            how = "No plan is then proved to cover"
        return f" {how} {listed(lost)}."
    if undecided and len(undecided) == len(other.failing_periods):
        return f" {listed(undecided)} would be undecided."
    if other.failing_periods:
        peaks = [
            max((p.peak_load or float("inf") for p in plan.failing_periods), default=0)
            for plan in (today, other)
        ]
        worse = ", and by more" if peaks[1] > peaks[0] * 1.011 else ""
        still = listed([period.period for period in other.failing_periods if period.period not in undecided])
        return f" {still} would still be overloaded{worse}."
    if other.status == "feasible":
        why = "That is not" if center.adaptive else "Time ran out before that was"
        return f" {why} proved the cheapest; no plan costs under {other.bound:g}."
    return " Time ran out before a robust plan was found." if other.status == "unknown" else ""


def todays_plans(
    driver: FabDriver, centers: Sequence[WorkCenter], orders: Sequence[Order] | None, seconds: float
) -> list[CenterPlan]:
    """The given orders, checked; without any given, the cheapest plans."""
    given = None if orders is None else PerCenter(_by_center(driver.fab, centers, orders).get)
    plans = driver.each(_todays, centers, driver.options, given, seconds=seconds, share_time=True)
    # A search that found nothing lists no orders and no failing periods, and would pass for robust.
    if orders is None and any(plan.status == "unknown" and not plan.failing_periods for plan in plans):
        raise OutOfTime("The time limit passed before there was a plan to start from. Raise --time-limit.")
    return driver.dated(centers, plans)


def with_dates(
    driver: FabDriver,
    centers: Sequence[WorkCenter],
    today: Sequence[CenterPlan],
    others: Sequence[Difference],
) -> list[Difference]:
    """`driver` and `centers` are those of the other plans."""
    todays, by_name = {plan.work_center: plan for plan in today}, {center.name: center for center in centers}
    dated = driver.dated(centers, [other.plan for other in others])
    return [difference(by_name[plan.work_center], todays[plan.work_center], plan) for plan in dated]


def _by_center(fab: Fab, centers: Sequence[WorkCenter], orders: Sequence[Order]) -> dict[str, list[Order]]:
    home, by_name = fab.work_center_of(), {center.name: center for center in centers}
    given: dict[str, list[Order]] = {name: [] for name in by_name}
    faults = []
    for order in orders:
        center = by_name.get(home.get(order.machine, ""))
        if center is not None and (current := as_it_stands(center, order)) is not None:
            given[center.name].append(current)
        elif center is not None or order.machine not in home:
            what = f"The order for {pair_text((order.operation, order.machine))} in {order.start_period}"
            faults.append(
                Fault("bad-order", f"{what} names no qualifiable pair that is ready within the horizon.")
            )
    if faults:
        raise InputError(faults)
    return given


def _todays(center: WorkCenter, options: Options, orders: Sequence[Order] | None, *, run: Run) -> CenterPlan:
    context = SolveContext(WarmStart(), run)
    if orders is None:
        return cheapest(center, options, context, run.report)
    goal = Goal.reached_by(center.with_orders(orders), options.alpha, context)
    return judged(center, orders, goal, hopeless=bool(goal.failing) and is_hopeless(center, context))
