"""Tables that are legal, and yet make "robust" mean little. Each gets a warning with every verdict."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from qualplan.fab.checks.budgets import CappedTop, capped_tops, family_totals
from qualplan.fab.checks.cycle_time import CYCLE_TIME_GAPS, find_gaps, loaded_by_wip
from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import hint, if_meant, quoted, some_quoted
from qualplan.fab.checks.rows import has_demand
from qualplan.fab.checks.slips import Slips
from qualplan.fab.dates.horizon import LeadTimes
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Fab

WEAKNESSES = (
    "budget-below-forecast",
    "no-demand",
    "alone-in-family",
    "on-no-route",
    "calendar-has-begun",
    "past-ready",
    "high-out-of-reach",
    *CYCLE_TIME_GAPS,
)
_ROUNDING = 1e-9


def find_weaknesses(fab: Fab, options: Options, today: date, planned_from: date | None = None) -> list[Fault]:
    """For tables with no errors. They are planned from their first period, unless a day is given."""
    found = Findings(fab)
    if planned_from is None:
        _ended_periods(found, today)
    else:
        _work_past_its_date(found, planned_from)
    _periods_without_demand(found, planned_from or date.min)
    _budgets_below_forecast(found)
    _alone_in_family(found)
    _tops_out_of_reach(found, options, planned_from or date.min)
    _operations_on_no_route(found)
    if isinstance(fab, RunningFab):
        gaps = find_gaps(Findings(fab.as_sent), fab.today, stored=True)
    else:
        gaps = find_gaps(found, planned_from)
    for gap in gaps:
        _warn(found, *gap)
    return found.faults.listed()


def _warn(
    found: Findings, code: str, message: str, table: str, index: int | None = None, column: str | None = None
) -> None:
    found.add(code, if_meant(code, message), table, index, column, severity="warning", centers=())


def _ended_periods(found: Findings, today: date) -> None:
    periods = sorted(found.fab.periods, key=lambda row: row.start)
    if ended := [row.period for row in periods if row.end < today]:
        advice = (
            f"Plan from today with --today {today}." if periods[-1].end >= today else "Add coming periods."
        )
        message = (
            f"{some_quoted(ended)} {'have' if ended[1:] else 'has'} ended, but the plan starts on "
            f"{periods[0].start}, so it may count on starts that have passed. {advice}"
        )
        _warn(found, "calendar-has-begun", message, "periods")


def _work_past_its_date(found: Findings, today: date) -> None:
    """A sheet that is behind the floor would bring orders for work that is done."""
    leads = LeadTimes(found.fab)
    for index in found.where(
        "qualifications", "state", {"in_progress"} & found.distinct("qualifications", "state")
    ):
        row, calendar = found.fab.qualifications[index], leads.calendar
        ready = calendar.periods[calendar.index[row.ready]].end if isinstance(row.ready, str) else row.ready
        if (ready := ready or leads.ready_day(row, calendar.periods[0].start)) < today:
            message = (
                f"{quoted(row.operation)} on {quoted(row.machine)} is still in progress, and was due by "
                f"{ready}. It counts as overdue, not as done. Correct its state or its ready date."
            )
            _warn(found, "past-ready", message, "qualifications", index, "state")


def _periods_without_demand(found: Findings, since: date) -> None:
    """Zeros are a forecast too, except at the end, where they are what a sheet shows for none yet."""
    labels = [row.period for row in sorted(found.fab.periods, key=lambda row: row.start) if row.end >= since]
    demanded = list(filter(has_demand, found.fab.demand))
    # Wip is all the demand of a product that is running out. For any other it is no stand-in for a forecast.
    running = {row.product for row in demanded}
    by_wip = {label for label, names in loaded_by_wip(found).items() if names and not names & running}
    loaded = {row.period for row in demanded} | by_wip
    last = max((t for t, label in enumerate(labels) if label in loaded), default=-1)
    given = found.distinct("demand", "period") | by_wip
    if empty := [label for t, label in enumerate(labels) if t > last or label not in given]:
        ends = f"The forecast ends early, with {quoted(labels[last])}. " * (0 <= last < len(labels) - 1)
        shifted = any(found.distinct("routes", "offset_days"))
        effect = "only other periods' wafers count" if shifted else "any qualifications are robust"
        message = (
            f"{ends}There is no demand in {some_quoted(empty)}, so {effect} there. "
            "Extend the forecast or shorten the calendar."
        )
        _warn(found, "no-demand", message, "demand")


def _budgets_below_forecast(found: Findings) -> None:
    fab = found.fab
    totals = family_totals(fab.families, (row[:3] for row in fab.demand)) if fab.budgets else {}
    for index, row in enumerate(fab.budgets):
        if row.budget < (total := totals.get(row[:2], 0.0)) * (1 - _ROUNDING):
            message = (
                f"The budget of {quoted(row.family)} in {quoted(row.period)}, {row.budget:.10g}, is below "
                f"its forecast, {total:.10g}, so a robust plan need not cover the forecast itself. Raise "
                "the budget or remove the row."
            )
            _warn(found, "budget-below-forecast", message, "budgets", index, "budget")


def _alone_in_family(found: Findings) -> None:
    """The default budget is the family's forecast, so its only product can never exceed its own.

    Neither wip nor a launch with a forecast of 0 changes that, as neither can fall to make room.
    """
    fab = found.fab
    demanded = {row.product for row in fab.demand if row.quantity}
    members: dict[str, dict[str, int]] = defaultdict(dict)
    for index, row in enumerate(fab.families):
        if row.product in demanded:
            members[row.family][row.product] = index
    alone = {family: next(iter(rows.items())) for family, rows in members.items() if len(rows) == 1}
    periods: dict[str, set[str]] = {product: set() for product, _ in alone.values()}
    first = min(fab.periods, key=lambda row: row.start).period if len(fab.periods) > 1 else None
    for each in fab.demand if alone else ():
        if each.product in periods and each.quantity and each.period != first:  # it is firm, as a rule
            periods[each.product].add(each.period)
    budgeted = {row[:2] for row in fab.budgets}
    for family, (product, index) in alone.items():
        if any((family, period) not in budgeted for period in periods[product]):
            message = (
                f"{quoted(product)} is the only product with a forecast in the family {quoted(family)}. In "
                "a period with no budget, the family is held to its forecast, so the product can never rise, "
                "whatever theta is. Remove the row, or give the family a budget for each period."
            )
            _warn(found, "alone-in-family", message, "families", index, "family")


def _tops_out_of_reach(found: Findings, options: Options, since: date) -> None:
    """One warning a family, for the product and period that lose most."""
    if found.distinct("demand", "quantity_high") <= {None}:
        return
    fab = replace(found.fab, periods=tuple(row for row in found.fab.periods if row.end >= since))
    by_family: dict[str, list[CappedTop]] = defaultdict(list)
    for top in capped_tops(fab, options):
        by_family[top.family].append(top)
    budgeted = {row[:2] for row in fab.budgets}
    for family, tops in sorted(by_family.items()):
        top = max(tops, key=lambda top: (top.shortfall, top.period, top.product))
        index = next(i for i, row in enumerate(fab.demand) if row[:2] == top[:2] and row.quantity_high)
        source = " The default budget stays the total of quantity." * ((family, top.period) not in budgeted)
        others = f" The same goes for {len(tops) - 1} more in this family." * (len(tops) > 1)
        message = (
            f"{quoted(top.product)} can rise only to {top.reach:.6g} in {quoted(top.period)} at theta "
            f"{options.theta:g}, as the budget of {quoted(family)} is {top.budget:.10g}.{source} To cover "
            f"its quantity_high, give the family a budget of {top.budget + top.shortfall:.10g} or more, or "
            f"take the product out of it.{others}"
        )
        _warn(found, "high-out-of-reach", message, "demand", index, "quantity_high")


def _operations_on_no_route(found: Findings) -> None:
    routed = found.distinct("routes", "operation")
    rows: dict[str, int] = {}
    for index in found.where(
        "qualifications", "operation", found.distinct("qualifications", "operation") - routed
    ):
        if (row := found.fab.qualifications[index]).state != "blocked":
            rows.setdefault(row.operation, index)
    slips = Slips(routed if rows else ())
    said = f"on no route in {found.place('routes')}, so its pairs take no work."
    others = [name for name in rows if not slips.meant_by(name)]
    for name in (name for name in rows if slips.meant_by(name)):
        message = f"{quoted(name)} is {said} Did you mean {quoted(slips.meant_by(name)[0])}?"
        _warn(found, "on-no-route", message, "qualifications", rows[name], "operation")
    for name in others[:1]:
        likewise = f" The same goes for {some_quoted(others[1:])}." * (len(others) > 1)
        message = f"{quoted(name)} is {said}{hint(name, routed)}{likewise}"
        _warn(found, "on-no-route", message, "qualifications", rows[name], "operation")
