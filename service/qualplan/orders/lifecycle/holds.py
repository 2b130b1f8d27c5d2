"""What a held pair counts as: its earlier state for a short while, and then as blocked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from qualplan.fab.dates.timing import Timing, only_pairs
from qualplan.fab.tables import Fab, LeadTime, Pair, Qualification, is_renewed
from qualplan.orders.state.facts import Facts, Past


def underneath(facts: Facts, hold_days: Mapping[str, int]) -> tuple[Fab, dict[Pair, date]]:
    """The tables with each held pair in the state that it counts as, and the ends of holds that are long.

    `hold_days` is by work center. The pairs of other work centers stay as they are.
    """
    fab, today = facts.fab, facts.today
    held = [row for row in fab.qualifications if row.state == "held"]
    if not held or not fab.periods:
        return fab, {}
    timing, home = Timing(only_pairs(fab, (row[:2] for row in held)), today), fab.work_center_of()
    rows: dict[Pair, Qualification] = {}
    ends: dict[Pair, date] = {}
    for row in held:
        if (days := hold_days.get(home.get(row.machine, ""))) is None:
            continue
        past = facts.past.get(row[:2], Past())
        since = min(past.held_since or timing.calendar.periods[0].start, today)
        lapsed = row.ready is None and (today - since).days >= days
        rows[row[:2]] = row._replace(state="blocked" if lapsed else past.state, ready=past.ready)
        end = None if row.ready is None else timing.ready_date(row.ready) or date.max
        if end is not None and end > today and (end - since).days > days:
            ends[row[:2]] = end
    waiting = (rows[pair] for pair in ends if rows[pair].state == "qualifiable")
    later = {lead[:3]: lead for row in waiting for lead in _no_start_before(ends[row[:2]], row, timing)}
    return replace(
        fab,
        qualifications=tuple(rows.get(row[:2], row) for row in fab.qualifications),
        lead_times=(*(row for row in fab.lead_times if row[:3] not in later), *later.values()),
    ), ends


def _no_start_before(end: date, row: Qualification, timing: Timing) -> Iterator[LeadTime]:
    """Lead times that rule out each start period whose work the hold would make late."""
    calendar = timing.calendar
    for t, ready in timing.ready_by_start(row).items():
        period = calendar.periods[t]
        if period.start < end and (
            period.end < end or calendar.ready_index(timing.leads.ready_day(row, end)) > ready
        ):
            yield LeadTime(row.operation, row.machine, period.period, len(calendar.periods))


def overrun_holds(facts: Facts, timing: Timing) -> dict[Pair, date]:
    """The stated ends that have passed while the MES still reports the pair held."""
    held = (row for row in facts.fab.qualifications if row.state == "held")
    ends = {row[:2]: timing.ready_date(row.ready) for row in held if row.ready is not None}
    return {pair: end for pair, end in ends.items() if end and end < facts.today}


def until_hold_ends(row: Qualification, end: date, timing: Timing) -> Qualification:
    """A qualified pair as one that counts from the end of its hold."""
    if row.state != "qualified":
        return row
    if row.ready is None or not is_renewed(row, timing.calendar.periods):
        return row._replace(state="held", ready=end)
    # A row cannot hold two gaps, so the days between the hold and the expiry are given up.
    return row._replace(
        state="in_progress", ready=max(end, timing.ready_date(row.ready) or end), expires=None
    )
