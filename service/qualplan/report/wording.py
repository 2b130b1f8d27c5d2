"""The top of the page: the verdict, four figures, and what to do by when."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from typing import Literal, NamedTuple

from qualplan.analysis.figures import UNDECIDED_NOTE, danger_text, listed, outage_text, spare_text
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.orders.state.records import TrackedOrder
from qualplan.report.content import CenterReport, PeriodLoads, Report

MOST_SINGLE_MACHINES, _MOST_SINGLE_OPERATIONS = 10, 5  # that are named, of a work center and of a machine

Tone = Literal["good", "act", "bad"]


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    detail: str


class Figure(NamedTuple):
    label: str
    value: str
    note: str


class Deadline(NamedTuple):
    day: date
    orders: list[TrackedOrder]
    work_centers: list[tuple[str, int]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def day(value: date) -> str:
    return f"{value.day} {value:%b %Y}"


def amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"


def load_points(load: float) -> int:
    """Whole percent. An overload never reads as 100."""
    return max(round(100 * load), 101 if load > ROBUST_LIMIT else 0)


def load_text(load: float) -> str:
    return "no machine" if math.isinf(load) else f"{load_points(load)}%"


def highest_load(periods: Iterable[PeriodLoads]) -> str:
    return load_text(max((period.highest for period in periods), default=0.0))


def lacking(periods: Iterable[PeriodLoads]) -> str:
    """What a highest load leaves out, if anything."""
    operations = {operation for period in periods for operation in period.uncovered}
    return f"{counted(len(operations), 'operation')} with no machine" if operations else ""


def load_summary(periods: Sequence[PeriodLoads]) -> str:
    return " and ".join(filter(None, (highest_load(periods), lacking(periods))))


def failing_periods(report: Report, center: CenterReport) -> list[str]:
    return [row.period for row, loads in zip(report.periods, center.after, strict=True) if not loads.robust]


def dangers(center: CenterReport) -> list[tuple[str, str]]:
    """Under the adaptive split: for each period that fails by its load, when that is and what overloads."""
    found = []
    for before, after in zip(center.before, center.after, strict=True):
        sides = (
            [("", before)] if before.check == after.check else [("", before), (", with the orders", after)]
        )
        for when, loads in sides:
            if (check := loads.check) and check.danger and (text := danger_text(check)):
                found.append(
                    (
                        check.period + outage_text(loads.machine_down) + when,
                        f"{check.danger.capitalize()}. {text}",
                    )
                )
    return found


def single_machines(center: CenterReport) -> list[tuple[str, str]]:
    """Each machine on which operations hang, with those operations. The one with the most comes first."""
    by_machine: dict[str, list[str]] = {}
    for row in center.single_machine_operations:
        by_machine.setdefault(row.machine, []).append(row.operation)
    most_first = sorted(by_machine.items(), key=lambda entry: -len(entry[1]))
    return [(machine, listed(operations, _MOST_SINGLE_OPERATIONS)) for machine, operations in most_first]


def assumptions(report: Report) -> list[str]:
    """What the verdict counts besides the forecasts' ranges."""
    found = []
    if shares := sorted({share for center in report.centers for share in center.outage_shares}):
        lost = " to ".join(dict.fromkeys(f"{round(100 * share, 2):g}%" for share in (shares[0], shares[-1])))
        found.append(f"one machine at a time may lose {lost} of its hours")
    if any(center.has_cycle_time for center in report.centers):
        wip = any(center.has_wip for center in report.centers)
        found.append(f"cycle time is counted, {'with the' if wip else 'with no'} wafers in the line")
    return found


def undecided_note(report: Report) -> str:
    periods = (period for center in report.centers for period in (*center.before, *center.after))
    return UNDECIDED_NOTE if any(period.undecided for period in periods) else ""


def hint(report: Report) -> str:
    names = [center.name for center in report.centers if center.may_spare]
    return spare_text(names) if names else ""


def verdict(report: Report) -> Verdict:
    due = deadlines(report)
    count = sum(len(deadline.orders) for deadline in due)
    start = ""
    if due:
        by = f"{', the first' if len(due) > 1 else ''} by {day(due[0].day)}"
        start = f"Start {counted(count, 'qualification')}{by}."
    if not report.centers:
        return Verdict("bad", "There is nothing to judge yet.", "No machines, or no periods from today on.")
    gaps = [
        f"{named(centers)} {text}."
        for centers, text in (
            (report.standing("uncovered"), "cannot be fully covered by new qualifications"),
            (
                report.standing("unsolved"),
                "would still fall short with these orders, though a full plan may exist",
            ),
            (report.standing("undecided"), "could not be proved safe, though no overload was found"),
            (report.standing("unjudged"), "could not be judged"),
        )
        if centers
    ]
    if gaps:
        rest = [start, "That covers all other work centers."] if report.standing("needs-orders") else [start]
        return Verdict("bad", gaps[0], " ".join([*gaps[1:], *rest]).strip())
    if short := report.standing("needs-orders"):
        first = min(t for center in short for t, loads in enumerate(center.before) if not loads.robust)
        who = named(short, unnamed="the work center")
        outage = _outage_note(short[0].before[first]) if len(short) == 1 else ""
        risk = f"As things stand, {who} may fall short, first in {report.periods[first].period}{outage}."
        return Verdict("act", start, f"{risk} With the orders, every plausible demand is covered.")
    if due:
        return Verdict("act", start, "Every plausible demand is covered, counting the accepted work.")
    waiting = any(center.open_orders for center in report.centers)
    detail = "That counts on the work in progress." if waiting else "No new qualification is needed."
    return Verdict("good", "Every plausible demand is covered.", detail)


def _outage_note(period: PeriodLoads) -> str:
    return f", where the loss of {period.machine_down} hurts most" if period.machine_down else ""


def figures(report: Report) -> list[Figure]:
    judged = [center for center in report.centers if center.before]
    proposed = [order for center in report.centers for order in center.proposed]
    if not judged:
        return []
    covered, then = len(report.standing("covered")), len(report.standing("covered", "needs-orders"))
    unit, total = "Work centers", len(report.centers)
    if total == 1:
        covered, then = (sum(p.robust for p in side) for side in (judged[0].before, judged[0].after))
        unit, total = "Periods", len(report.periods)
    before = [period for center in judged for period in center.before]
    after = [period for center in judged for period in center.after]
    _, where = max((period.highest, center.name) for center in judged for period in center.before)
    notes = lacking(before), f"with the orders {load_summary(after)}" * bool(proposed)
    under_way = sum(len(center.open_orders) for center in report.centers) - len(proposed)
    places = f"in {counted(len({order.work_center for order in proposed}), 'work center')}" * bool(proposed)
    return [
        Figure(f"{unit} covered", f"{covered} of {total}", f"{then} with the orders" * bool(proposed)),
        Figure(
            "Highest worst-case load", highest_load(before), "; ".join(filter(None, notes)) or f"in {where}"
        ),
        Figure(
            "New orders",
            f"{len(proposed):,}",
            f"{under_way} more accepted or started" if under_way else places,
        ),
        Figure(
            "Their cost", amount(sum(order.cost for order in proposed)), _cost_note(report) * bool(proposed)
        ),
    ]


def deadlines(report: Report) -> list[Deadline]:
    waiting = [o for center in report.centers for o in center.orders if o.state in ("proposed", "accepted")]
    found = []
    for start_by, group in groupby(sorted(waiting, key=lambda o: o.start_by), lambda o: o.start_by):
        orders = list(group)
        found.append(Deadline(start_by, orders, Counter(o.work_center for o in orders).most_common()))
    return found


def _cost_note(report: Report) -> str:
    if not report.robust_with_orders:
        return (
            "for all that can be done"
            if not report.standing("unsolved", "undecided", "unjudged")
            else "so far"
        )
    ordering = [center for center in report.centers if center.proposed]
    if all(center.status == "optimal" for center in ordering):
        return "proved the cheapest"
    bound = sum(center.bound or 0.0 for center in ordering)
    return f"no plan costs under {amount(bound)}" if bound else "not proved the cheapest"


def named(centers: Iterable[CenterReport], unnamed: str = "The work center") -> str:
    names = [center.name for center in centers]
    if names == ["default"]:
        return unnamed
    return " and ".join(names) if len(names) <= 2 else counted(len(names), "work center")
