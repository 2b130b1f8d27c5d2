"""The report on a fab's tables, with a plan made for it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date

from qualplan.analysis.explanation.comparing import todays_plans
from qualplan.analysis.explanation.reasons import unexplained
from qualplan.fab.checks.findings import remembered_warnings
from qualplan.fab.options import Options
from qualplan.fab.outages import without_outages
from qualplan.fab.results import CenterPlan, Order
from qualplan.fab.run import Watcher, ignore
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Fab
from qualplan.orders.state.records import TrackedOrder
from qualplan.report.content import CenterReport, Report
from qualplan.report.gathering import filled
from qualplan.report.page import render
from qualplan.solving.driver import FabDriver, plan

_PLAN_SHARE = 0.5  # of the time limit
_DEFAULTS = Options()


def report_html(
    fab: Fab,
    options: Options = _DEFAULTS,
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] | None = None,
    progress: Watcher = ignore,
) -> str:
    """One self-contained HTML page: verdict, loads, orders, frontier and risky products.

    It shows the given `orders`, or else the cheapest plan found in half of `options.time_limit`. The page
    says which parts did not fit into the rest.
    """
    return render(fab_report(fab, options, work_centers, orders, progress))


def fab_report(
    fab: Fab, options: Options, work_centers: Sequence[str], orders: Sequence[Order] | None, progress: Watcher
) -> Report:
    driver = FabDriver(fab, options, work_centers, progress)
    seconds = max(_PLAN_SHARE * options.time_limit, 0.001)
    centers = driver.centers()
    if orders is None:
        brief = replace(options, time_limit=seconds)
        plans = list(plan(fab, brief, work_centers=work_centers, progress=progress).work_centers)
    else:
        plans = todays_plans(driver, centers, orders, seconds)
    periods = without_outages(centers[0]).periods
    today = fab.today if isinstance(fab, RunningFab) else periods[0].start
    parts = tuple(_part(center_plan, today) for center_plan in plans)
    warnings = tuple(map(str, remembered_warnings(fab)))
    report = Report(today, periods, options.theta, parts, warnings=warnings, has_families=bool(fab.families))
    return filled(report, driver, options, centers, progress, with_reasons=True)


def _part(center_plan: CenterPlan, today: date) -> CenterReport:
    orders = tuple(
        TrackedOrder(
            **asdict(order),
            order_id="",
            state="proposed",
            reason=unexplained(order),
            proposed_on=today,
            changed_on=today,
        )
        for order in center_plan.orders
    )
    return CenterReport(
        center_plan.work_center, status=center_plan.status, bound=center_plan.bound, orders=orders
    )
