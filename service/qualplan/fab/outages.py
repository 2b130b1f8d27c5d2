"""Outages as periods of their own: the same demand and pairs, and fewer hours on one machine."""

from dataclasses import replace

import numpy as np

from qualplan.fab.center import NEVER, NO_OUTAGE, Floats, Ints, WorkCenter

_SAME_IN_AN_OUTAGE = (
    *("discount", "max_utilization", "qualified", "waived", "starts_taken", "spend_taken"),
    *("nominal", "given_deviation", "theta_base", "budget", "budget_given"),
)


def with_outages(center: WorkCenter, shares: Floats) -> WorkCenter:
    """`shares` (T × M) are the parts of their hours that the machines may lose, one machine at a time."""
    has_pairs = np.bincount(center.pair_machine, minlength=len(center.machines)) > 0
    hurts = (shares > 0) & has_pairs  # also one with no hours, as `diagnose` may give it some
    if not hurts.any():
        return center
    period, column = np.nonzero(np.insert(hurts, 0, True, axis=1))
    down = column - 1
    outages = np.flatnonzero(down != NO_OUTAGE)
    lost, hours = np.where(down == NO_OUTAGE, 0.0, shares[period, down]), center.hours[period]
    hours[outages, down[outages]] *= 1 - lost[outages]
    first_case = np.append(np.flatnonzero(down == NO_OUTAGE), NEVER)
    ready = first_case[np.minimum(center.ready_if_started, len(center.periods))][period]
    ready[outages] = NEVER
    return replace(
        center,
        periods=tuple(center.periods[t] for t in period),
        down=down,
        outage_share=lost,
        hours=hours,
        ready_if_started=ready,
        **{name: getattr(center, name)[period] for name in _SAME_IN_AN_OUTAGE},
    )


def without_outages(center: WorkCenter, known: Ints | None = None) -> WorkCenter:
    """The calendar periods alone. Each has the hours of its case in `known`, or else all its hours."""
    if not center.has_outages:
        return center
    own = np.flatnonzero(center.down == NO_OUTAGE)
    place = np.append(center.calendar_index, NEVER)
    return replace(
        center,
        periods=tuple(center.periods[t] for t in own),
        down=center.down[own],
        outage_share=center.outage_share[own],
        hours=center.hours[own if known is None else known],
        ready_if_started=place[np.minimum(center.ready_if_started[own], len(center.periods))],
        **{name: getattr(center, name)[own] for name in _SAME_IN_AN_OUTAGE},
    )
