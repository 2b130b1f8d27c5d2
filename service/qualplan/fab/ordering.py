"""When each pair is usable as it stands, and the terms of the order that would open it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qualplan.fab.center import NEVER, Flags, Floats, Ints
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.tables import LeadTime, Qualification, is_renewed


class OrderTerms(NamedTuple):
    """The fields of `WorkCenter` with these names."""

    qualified: Flags
    leader: Ints
    cost: Floats
    ready_if_started: Ints


def order_terms(
    pairs: list[Qualification], lead_times: list[LeadTime], calendar: Calendar, margin: int
) -> OrderTerms:
    """`pairs` are sorted by operation. A group has the highest of its costs and the longest lead time."""
    ready = _ready_by_start(pairs, lead_times, calendar)
    qualified, orderable_from = _as_they_stand(pairs, ready, calendar)
    ready += margin
    leader = np.arange(len(pairs))
    cost = np.array([1.0 if row.cost is None else row.cost for row in pairs], dtype=float)
    for group in _groups(pairs, qualified, orderable_from):
        # Work that is under way is not hastened by the order that will renew it.
        under_way = qualified[:, group].argmax(axis=0).max()
        leader[group], cost[group] = group[0], cost[group].max()
        ready[:, group[0]] = ready[:, group].max(axis=1)
        orderable_from[group] = max(orderable_from[group].min(), under_way)
        orderable_from[group[1:]] = NEVER
    return OrderTerms(qualified, leader, cost, np.maximum(ready, orderable_from))


def _groups(pairs: list[Qualification], qualified: Flags, orderable_from: Ints) -> list[list[int]]:
    """A group's pairs that are qualifiable or expire. Those still in progress are renewed by themselves."""
    groups = defaultdict(list)
    for k, row in enumerate(pairs):
        if row.qualification_group is not None and orderable_from[k] < NEVER:
            groups[row.machine, row.qualification_group, bool(qualified[:, k].argmax())].append(k)
    return list(groups.values())


def _ready_by_start(pairs: list[Qualification], lead_times: list[LeadTime], calendar: Calendar) -> Ints:
    """T × K: start plus lead time, where `lead_times` wins over days, and days over periods."""
    count = len(calendar.periods)
    periods = np.array([min(row.lead_time or 0, count) for row in pairs], dtype=np.int64)
    ready = np.arange(count)[:, None] + periods
    by_days = defaultdict(list)
    for k, row in enumerate(pairs):
        if row.lead_time_days is not None:
            by_days[row.lead_time_days].append(k)
    for days, columns in by_days.items():
        ready[:, columns] = np.array([calendar.ready_after(start, days) for start in range(count)])[:, None]
    index = {(row.operation, row.machine): k for k, row in enumerate(pairs)} if lead_times else {}
    for lead in lead_times:
        if (lead.operation, lead.machine) in index and lead.period in calendar.index:
            start = calendar.index[lead.period]
            ready[start, index[lead.operation, lead.machine]] = start + min(lead.lead_time, count)
    return ready


def _as_they_stand(pairs: list[Qualification], ready: Ints, calendar: Calendar) -> tuple[Flags, Ints]:
    """When each pair is usable with no order (T × K), and the first period to which an order adds (K)."""
    count = len(calendar.periods)
    qualified = np.zeros((count, len(pairs)), dtype=bool)
    orderable_from = np.full(len(pairs), NEVER)
    for k, row in enumerate(pairs if count else ()):
        if row.state == "qualifiable":
            orderable_from[k] = 0
            continue
        stated = None if row.ready is None else calendar.ready_index(row.ready)
        lost = NEVER if row.expires is None else calendar.expiry_index(row.expires)
        unstated = ready[0, k] if row.state == "in_progress" else 0  # a hold with no end has only just begun
        first = 0 if row.state == "qualified" else unstated if stated is None else stated
        qualified[first:lost, k] = True
        if row.state == "qualified" and stated is not None and is_renewed(row, calendar.periods):
            qualified[stated:, k] = True
        elif lost < count and not calendar.is_in_doubt(row.expires):  # no renewal without a day to renew
            orderable_from[k] = lost  # a renewal may start early, but adds nothing before the expiry
    return qualified, orderable_from
