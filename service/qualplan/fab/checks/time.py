"""The calendar, and the hours that machines have in it."""

from collections import defaultdict
from datetime import date
from itertools import pairwise

from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import first_few, quoted
from qualplan.fab.checks.values import NO_DAY, NO_NAME
from qualplan.fab.tables import Period

_LONG_WEEKEND_DAYS = 3
_UNEVEN = 1.2  # months differ by 11%, the periods of a 4-4-5 calendar by 25%


def check_time(found: Findings) -> None:
    dated = {i: row for i, row in enumerate(found.fab.periods) if NO_DAY not in (row.start, row.end)}
    for index, row in dated.items():
        if row.end < row.start:
            message = (
                f"The period ends on {row.end}, before it starts on {row.start}. Correct one of the two."
            )
            found.add("period-ends-before-start", message, "periods", index, "end")
    sound = {index: row for index, row in dated.items() if row.start <= row.end}
    _sequence(found, sound, whole=len(sound) == len(found.fab.periods))
    days = {row.period: (row.end - row.start).days + 1 for row in sound.values()}
    _hours(found, days)
    _qualified_too_early(found, list(sound.values()))


def _sequence(found: Findings, periods: dict[int, Period], whole: bool) -> None:
    in_order = sorted(periods.items(), key=lambda item: (item[1].start, item[1].end))
    for (_, before), (index, row) in pairwise(in_order):
        gap = (row.start - before.end).days - 1
        both = f"{quoted(before.period)} ends on {before.end} and {quoted(row.period)} starts on {row.start}"
        if gap < 0 and row.period != before.period:
            message = f"The periods overlap: {both}. The end is a period's own last day."
            found.add("calendar-overlap", message, "periods", index, "start")
        elif gap > 0 and whole:
            message = f"There is a gap of {gap} day{'s' * (gap > 1)}: {both}. Add a period or move a date."
            if gap <= _LONG_WEEKEND_DAYS:
                found.add("calendar-gap", message, "periods", index, "start", severity="warning")
            else:  # lead times count periods, so a missing one would shift every start
                found.add("calendar-gap", message, "periods", index, "start")


def _qualified_too_early(found: Findings, periods: list[Period]) -> None:
    """`ready` does not hold a qualified pair back, unless it follows an expiry."""
    first_end, starts = (
        min((row.end for row in periods), default=date.max),
        {r.period: r.start for r in periods},
    )
    days = {ready: starts.get(ready, ready) for ready in found.distinct("qualifications", "ready")}
    later = {ready for ready, day in days.items() if isinstance(day, date) and day > first_end}
    for index in found.where("qualifications", "ready", later):
        row = found.fab.qualifications[index]
        if row.state == "qualified" and row.expires is None:
            message = (
                "The pair is qualified, so it counts from the start. To wait for this date, use in_progress."
            )
            found.add("ready-has-no-effect", message, "qualifications", index, "ready", severity="warning")


def _hours(found: Findings, days: dict[str, int]) -> None:
    given: dict[str, dict[str | None, int]] = defaultdict(dict)
    first: dict[str, int] = {}
    for index, row in enumerate(found.fab.capacity):
        first.setdefault(row.machine, index)
        if row.hours is not None:
            given[row.machine][row.period] = index
            _too_many_hours(found, index, row.hours, days.get(row.period or ""))
    uneven = False
    for machine, index in first.items():
        rest = [period for period in days if period not in given[machine]]
        if not rest or machine == NO_NAME or NO_NAME in given[machine]:
            continue
        if (general := given[machine].get(None)) is None:
            _no_hours(found, index, rest)
            continue
        hours, lengths = found.fab.capacity[general].hours or 0, [days[period] for period in rest]
        _too_many_hours(found, general, hours, max(lengths))
        if hours and not uneven and max(lengths) > _UNEVEN * min(lengths):
            uneven = True
            message = (
                f"The same hours hold for periods of {min(lengths)} and of {max(lengths)} days. "
                "Give the hours by period."
            )
            found.add("uneven-periods", message, "capacity", general, "hours", severity="warning", centers=())


def _no_hours(found: Findings, index: int, periods: list[str]) -> None:
    lacking = first_few(map(quoted, periods), 1)
    message = (
        f"{quoted(found.fab.capacity[index].machine)} has no hours for period {lacking}. "
        "Give them (0 if it is down), or add a row with no period."
    )
    found.add("missing-hours", message, "capacity", index, "hours")


def _too_many_hours(found: Findings, index: int, hours: float, days: int | None) -> None:
    """Only a warning: a row may stand for several like machines."""
    if days and hours > 24 * days:
        message = (
            f"{hours:g} hours is more than the {24 * days} that a period of {days} days has. Is it minutes?"
        )
        found.add("more-hours-than-period", message, "capacity", index, "hours", severity="warning")
