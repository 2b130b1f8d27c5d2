"""Holds on WIP, on offsets and ranges, and on the demand of ended periods that still loads later ones."""

import random
from datetime import date, timedelta

import pytest

from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.schema import fab_rows, removals, trusted_rows
from qualplan.store.planning import conditions
from tests.store.building import TODAY, message, send
from tests.store.feeds.small_fab import DEMAND, TABLES, forecast, held, held_centers, load, times

# The judging is the same on both databases.
pytestmark = pytest.mark.parametrize("_shared_store", ["sqlite"], indirect=True)

CYCLE_DAYS = 40
ROUTES = [row | {"offset_days": CYCLE_DAYS} for row in TABLES["routes"]]


def starts(today):
    """Whole lots, each day."""
    days = (today - timedelta(age) for age in range(1, CYCLE_DAYS))
    return [
        {"product": product, "started": day.isoformat(), "quantity": 25 * (5 + day.day % 21)}
        for day in days
        for product in ("logic", "radio")
    ]


def wip(day, rows):
    return message("wip.update", day, source="mes", mode="replace", wip=rows)


@pytest.fixture
def line(fab):
    send(fab, message("master.data", 2, routes=ROUTES), wip(2, starts(TODAY)))
    assert held(fab) == {}
    return fab


def test_a_daily_feed_is_never_suspect_and_leaves_nothing_behind(line):
    rng, today = random.Random(1), TODAY
    for gap in (1, 1, 1, 3, 1, 20, 1, 45):  # it may also fall silent, and come back
        today += timedelta(gap)
        conditions.record(line, today, {WHOLE_FAB: {}})
        finishing = (today - timedelta(CYCLE_DAYS - 8)).isoformat()
        rows = [
            row | {"quantity": rng.choice([25, 0]) if row["started"] < finishing else row["quantity"] - 25}
            for row in starts(today)
        ]
        send(line, wip((today - TODAY).days + 4, rows))
        assert held(line) == {}
    with line.read() as transaction:
        kept = [
            len(transaction.rows(table.select().where(table.c.table_name == "wip")))
            for table in (fab_rows, removals, trusted_rows)
        ]
    assert kept == [len(rows), 1, 0]


@pytest.mark.parametrize(
    ("rows", "told", "centers"),
    [
        ([], "lost 60 of its 60 rows", {"etch", "litho"}),
        (starts(TODAY)[:30], "lost 30 of its 60 rows", {"etch", "litho"}),
        (starts(TODAY)[::2], "lost 30 of its 60 rows", {"etch"}),
        (times(starts(TODAY), "quantity", 1 / 25), "lots and wafers", {"etch", "litho"}),
    ],
)
def test_wip_that_is_cut_short_or_in_lots_is_held_until_it_is_back(line, rows, told, centers):
    send(line, wip(3, rows))
    assert told in held(line)["wip"].account
    assert held_centers(line) == centers
    send(line, wip(4, starts(TODAY)))
    assert held(line) == {}


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (TABLES["routes"], "3 of 3 values of offset_days have gone"),
        (times(ROUTES, "offset_days", 24), "hours and days"),
        (times(ROUTES, "offset_days", 1 / 7), "days and weeks"),
    ],
)
def test_offsets_that_vanish_or_change_their_unit_are_held(line, rows, told):
    send(line, message("master.data", 3, routes=rows))
    assert told in held(line)["routes"].account


def test_visits_that_are_spread_over_more_days_are_not_suspect(line):
    spread = [row | {"visits": 0.02, "offset_days": day} for row in ROUTES for day in range(50)]
    send(line, message("master.data", 3, routes=spread))
    assert held(line) == {}


LAUNCHES = [row | {"quantity": 0, "quantity_high": row["quantity"]} for row in DEMAND]


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (LAUNCHES[:4], "lost 8 of its 12 rows"),
        (times(LAUNCHES, "quantity_high", 1 / 25), "quantity_high has fallen by a factor of 25"),
        (times(DEMAND, "quantity", 0), "12 of 12 rows have fallen to 0"),
        (DEMAND, "12 of 12 values of quantity_high have gone"),
    ],
)
def test_demand_that_only_may_come_is_guarded_too(fab, rows, told):
    send(fab, forecast(2, LAUNCHES))
    assert held(fab) == {}
    send(fab, forecast(3, rows))
    assert told in held(fab)["demand"].change


@pytest.mark.parametrize(
    ("period", "with_wip", "suspect"),
    [("m3", False, True), ("m2", False, True), ("m1", False, False), ("m3", True, False)],
)
def test_a_slip_in_an_ended_period_is_held_while_that_period_still_loads(database, period, with_wip, suspect):
    today = date(2021, 4, 20)
    load(database, today)
    send(database, message("master.data", 2, routes=ROUTES, wip=starts(today) if with_wip else []))
    rows = times([row for row in DEMAND if row["period"] == period], "quantity", 1 / 1000)
    send(database, forecast(3, rows, mode="merge"))
    assert bool(held(database)) == suspect
