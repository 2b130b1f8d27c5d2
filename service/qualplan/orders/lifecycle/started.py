"""A started order follows the MES's reports until it ends.

One test qualifies a whole group, so a report on one pair means that the others are under way too. These
unreported pairs count as work in progress, and are overdue by the same rules.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from qualplan.analysis.figures import listed
from qualplan.fab.dates.horizon import days_after
from qualplan.fab.dates.timing import Timing, only_pairs
from qualplan.fab.tables import Pair
from qualplan.orders.lifecycle.groups import with_operations
from qualplan.orders.lifecycle.reports import Report, Reports
from qualplan.orders.lifecycle.work import no_sooner
from qualplan.orders.state.book import Book, Started
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import Stage, TrackedOrder

AWAY_NOTE = "The pair is blocked, or no longer part of this work center."
MOST_NAMED = 10  # of a group's operations, in one sentence


def follow_started(
    ledger: Ledger, order: TrackedOrder, told: Mapping[Pair, Report], reports: Reports
) -> list[Started]:
    """For an order with a pair that is or was reported. Gives the work that it stands for, with its dates."""
    if order.state != "in_progress":
        order = replace(order, started_on=_first_day(order, told, reports))
    stages = _stages(order, told, ledger.book, reports)
    progress = {name: stage for (name, _), stage in stages.items()} if len(stages) > 1 else {}
    was, order = order, with_operations(order, (name for name, _ in stages))
    order = ledger.amend(was, **vars(replace(order, progress=progress)))

    def those(stage: Stage, report: Report) -> list[Pair]:
        return [pair for pair in stages if (stages[pair], told[pair]) == (stage, report)]

    running, rest = those("in_progress", "running"), those("unreported", "waiting")
    delivered = "qualified" in stages.values()
    if all(stage == "qualified" for stage in stages.values()):
        ledger.move(order, "completed", "The MES reports it qualified.")
    elif running or (delivered and rest and not _is_given_up(rest, reports)):
        works = list(_works(order, running, rest, reports))
        _carry_on(ledger, order, works, progress != was.progress, reports.timing)
        return works
    elif those("in_progress", "stopped") or (delivered and those("unreported", "stopped")):
        # The block may yet be a short one. Until then the rest neither counts nor is ordered again.
        return [replace(work, stopped_on=ledger.today) for work in _works(order, [], rest, reports)]
    else:
        _end(ledger, order, told, reports)
    return []


def _first_day(order: TrackedOrder, told: Mapping[Pair, Report], reports: Reports) -> date:
    """Work that is first heard of when part of it is done is taken to have started in time."""
    days = (reports.works[pair].since for pair in told if told[pair] == "running")
    return min(days, default=min(order.start_by, reports.facts.today))


def _stages(
    order: TrackedOrder, told: Mapping[Pair, Report], book: Book, reports: Reports
) -> dict[Pair, Stage]:
    """How far each pair has come. One that was blocked at the start, or has left the group, is left out."""
    begins = order.state != "in_progress"
    others = () if begins else book.in_state("accepted", "in_progress")
    newer = (o for o in others if (o.started_on or date.max) > (order.started_on or date.max))
    taken = {pair for other in newer for pair in other.awaited}
    stages: dict[Pair, Stage] = {}
    for pair in order.pairs:
        was, report = order.progress.get(pair[0], "unreported" if begins else "in_progress"), told[pair]
        blocked = report == "away" and reports.are_stated_blocked([pair])
        if report == "done":
            stages[pair] = "qualified"
        elif report == "waiting" and was != "unreported":
            stages[pair] = "failed"
        elif was in ("qualified", "failed"):
            stages[pair] = was
        elif blocked or (was == "unreported" and pair in taken):
            if not begins:
                stages[pair] = "failed"
        else:
            stages[pair] = "in_progress" if report == "running" else was
    rows = [row for row in reports.timing.rows_of(order) if row[:2] in stages]
    names = {row.qualification_group for row in rows if stages[row[:2]] != "unreported"} - {None}
    for row in rows:
        has_left = row.qualification_group is None or (names and row.qualification_group not in names)
        if has_left and stages[row[:2]] == "unreported":
            del stages[row[:2]]
    return stages


def _is_given_up(rest: list[Pair], reports: Reports) -> bool:
    """Nothing runs any more, and people have been told of the missing pairs for long enough."""
    facts, works = reports.facts, map(reports.earlier.get, rest)
    days = [(facts.today - work.late_since).days if work and work.late_since else 0 for work in works]
    return min(days) > facts.policy.calm_days


def _works(order: TrackedOrder, running: list[Pair], rest: list[Pair], reports: Reports) -> Iterator[Started]:
    """A group takes its longest lead time, unless the MES gives a date. The rest is ready last."""
    if not order.progress:
        yield from (reports.works[pair] for pair in running)
        return
    since = order.started_on or reports.facts.today
    ready, due = last_ready, last_due = _group_dates(order, since, reports)
    for pair in running:
        work = reports.works[pair]
        if reports.timing.pairs[pair].ready is None:
            work = no_sooner(work, ready, due, reports.earlier.get(pair))
        last_ready, last_due = max(last_ready, work.ready), max(last_due, work.due)
        yield work
    for pair in rest:
        known = reports.earlier.get(pair)
        known = known if known and known.implied else None
        work = Started(pair, None, since, last_ready, last_due, implied=True)
        if known is not None:
            work = replace(work, written_off=known.written_off)
            work = work if running else no_sooner(work, known.ready, known.due, known)
        hold_end = reports.hold_ends.get(pair, date.min)
        yield no_sooner(work, hold_end, hold_end, known)


def _group_dates(order: TrackedOrder, since: date, reports: Reports) -> tuple[date, date]:
    timing = reports.timing
    first_day = timing.calendar.periods[0].start
    if since < first_day and order.due:  # its period has left the calendar, and with it its lead time
        return order.due, order.due
    rows = timing.rows_of(order)
    if not reports.hold_ends.keys().isdisjoint(order.pairs):  # a hold bars starts by its lead times
        timing = Timing(only_pairs(reports.facts.fab, order.pairs))
    return timing.group_ready_and_due(rows, max(since, first_day))


def _carry_on(ledger: Ledger, order: TrackedOrder, works: list[Started], news: bool, timing: Timing) -> None:
    due = max(work.due for work in works)
    dates = {"due": due, "ready_period": timing.ready_label(max(work.ready for work in works))}
    if order.state != "in_progress":
        start = timing.calendar.periods[timing.leads.period_of(order.started_on or ledger.today)].period
        what = "part of it, so it is" if "unreported" in order.progress.values() else "it"
        note = f"The MES reports {what} in progress, due {due}. {progress_text(order)}".rstrip()
        ledger.move(order, "in_progress", note, start_period=start, moved_from=None, **dates)
    elif order.due != due or news:
        moved = f"It is now due {due}, not {order.due}." if order.due != due else ""
        ledger.move(order, "in_progress", f"{moved} {progress_text(order)}".strip(), **dates)


def _end(ledger: Ledger, order: TrackedOrder, told: Mapping[Pair, Report], reports: Reports) -> None:
    away = [
        pair for pair in order.pairs if told[pair] == "away" and order.progress.get(pair[0]) != "qualified"
    ]
    if order.progress:
        note = f"The work has ended, and not all of it is qualified. {progress_text(order)}"
    elif away:
        note = AWAY_NOTE
    else:
        again = reports.timing.pairs[order.pair].state == "qualifiable"
        state = "qualifiable again" if again else "qualified with the old expiry"
        note = f"The MES reports it {state}, so the work has ended in vain."
    interrupt(ledger, order, note, away, reports)


def interrupt(ledger: Ledger, order: TrackedOrder, note: str, away: list[Pair], reports: Reports) -> None:
    # Started work has had its days of grace.
    days = reports.facts.policy.hold_days if order.state == "accepted" else 0
    lapses = days_after(ledger.today, days) if reports.are_stated_blocked(away) else None
    ledger.give_up(order, note, away, lapses)


def progress_text(order: TrackedOrder) -> str:
    """As in "Qualified: etch. Not reported: clean." Empty for an order of one pair."""
    heads: dict[Stage, str] = {
        "qualified": "Qualified",
        "in_progress": "In progress",
        "unreported": "Not reported",
        "failed": "Failed, blocked or ordered again",
    }
    names = {stage: [name for name, own in order.progress.items() if own == stage] for stage in heads}
    return " ".join(f"{heads[stage]}: {listed(names[stage], MOST_NAMED)}." for stage in heads if names[stage])
