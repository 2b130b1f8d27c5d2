"""A synthetic fab that knows the truth lives a year with the real store and order logic.

`make years` is the long form, with a seed for each year.
"""

import os
from copy import deepcopy
from datetime import date, timedelta

import pytest

from qualplan.store.database.connection import Database
from tests.support.in_process import InProcessWorker
from tests.year.floor import OUTAGE, Floor
from tests.year.truth import THETA

YEARS = int(os.environ.get("QUALPLAN_TEST_YEARS", "1"))
FIRST_SEED = 4
KNOWN_LIMIT = "only overdue work together with a further order could have saved a period"
TROUBLES = (
    *("days of delay", "rejected", "overrun", "work failed", "held", "lapsed", "renewal started", "renamed"),
    *("forecast cut short", "states cut short", "unit slip", "order changed", "last day"),
)


def pairs(orders, month=None):
    """Those that the worker has said will be ready for the month."""
    due = (order for order in orders.values() if month is None or order["ready_period"][:7] <= str(month))
    return {(operation, order["machine"]) for order in due for operation in order["operations"]}


def open_alerts(floor, *kinds):
    return [alert for alert in floor.alerts.values() if alert["kind"] in kinds]


def is_called_hopeless(floor, month):
    return any(str(month) in alert["periods"] for alert in open_alerts(floor, "no-plan"))


def check_verdict(floor):
    """Robust holds for what can truly be ready, and never rests on overdue work alone."""
    truth, today = floor.truth, floor.today
    robust = {period["period"] for period in floor.verdict["periods"] if period["robust"]}
    assert floor.verdict["as_of"] == str(today)
    assert bool(floor.broken) == bool(open_alerts(floor, "suspect-data"))
    assert not (floor.broken and robust)
    for month in floor.months:
        if str(month) in robust:
            floor.happened["robust"] += 1
            assert truth.covers(month, today, pairs(floor.accepted, month)), month
            assert truth.can_be_covered(month, today, overdue_counts=False), month
        elif not floor.broken and not truth.can_be_covered(month, today):
            assert is_called_hopeless(floor, month), month


def check_notice(floor):
    """A period that tomorrow's date alone makes hopeless has an alert now, and orders that would save it."""
    truth, today, tomorrow = floor.truth, floor.today, floor.today + timedelta(1)
    for month in (month for month in floor.months if month.end > today):
        if truth.can_be_covered(month, today) and not truth.can_be_covered(month, tomorrow, told_on=today):
            floor.happened["last day"] += 1
            if floor.broken:
                continue  # the alert on that is open, and good data is what would save it
            assert open_alerts(floor, "start-near", "start-missed", "work-overdue"), month
            if not truth.covers(month, today, pairs(floor.accepted, month) | pairs(floor.proposed, month)):
                assert not truth.can_be_covered(month, today, overdue_counts=False), month
                assert is_called_hopeless(floor, month), month
                floor.happened[KNOWN_LIMIT] += 1


def check_orders(floor):
    """What a started test will bring is not ordered again before it is overdue, reported or not."""
    for name in pairs(floor.proposed) if not floor.broken else ():
        pair = floor.truth.pairs[name]
        assert not (pair.unreported and pair.due >= floor.today), name


def live_a_year(database, seed, days=365, *, extended=False):
    worker = InProcessWorker(database, date(2027, 1, 1), theta=THETA, outage=OUTAGE * extended)
    floor = Floor(worker, seed, extended=extended)
    floor.hear(worker.settle())
    for _ in range(days):
        worker.today += timedelta(1)
        floor.hear(worker.settle())
        was_broken, listed = bool(floor.broken), deepcopy(floor.proposed)
        floor.live_a_day()
        floor.hear(events := worker.settle())
        try:
            check_verdict(floor)
            check_notice(floor)
            check_orders(floor)
            if was_broken and floor.broken:
                assert floor.proposed.keys() <= listed.keys()
                cleared = (data["kind"] for topic, data in events if topic == "alert.cleared")
                assert set(cleared) <= {"suspect-data"}
        except AssertionError as error:
            error.add_note(
                f"On {floor.today}: {floor.truth}\n{floor.accepted}\n{floor.proposed}\n{floor.alerts}"
            )
            raise
    return floor.happened


@pytest.mark.timeout(900)
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + YEARS))
def test_robust_is_true_each_day_and_no_period_is_lost_unannounced(sqlite_url, seed):
    with Database.open(sqlite_url) as database:
        happened = live_a_year(database, seed)
    assert happened["robust"] > 365
    if seed == FIRST_SEED:  # the short form must meet every kind of trouble
        assert [what for what in TROUBLES if not happened[what]] == []
        assert not happened[KNOWN_LIMIT]
    xfail_at_known_limit(happened)


@pytest.mark.timeout(900)
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + YEARS))
def test_the_same_holds_with_groups_outages_and_cycle_time(sqlite_url, seed):
    with Database.open(sqlite_url) as database:
        happened = live_a_year(database, seed, 365 if YEARS > 1 else 45, extended=True)
    assert happened["robust"]
    xfail_at_known_limit(happened)


def xfail_at_known_limit(happened):
    if happened[KNOWN_LIMIT]:
        pytest.xfail(f"Known limit (docs/orders.md, Overdue work): {KNOWN_LIMIT}.")
