"""The fab as seen from a day."""

import random
from dataclasses import replace
from datetime import date, timedelta

import pytest

from qualplan.fab.build import work_centers
from qualplan.fab.checks import find_faults
from qualplan.fab.dates.horizon import roll
from qualplan.fab.dates.timing import Timing
from qualplan.fab.options import Options
from qualplan.fab.tables import Capacity, Demand, LeadTime, Period, Qualification
from tests.orders.desk import day
from tests.support.fabs import qualifiable, qualified, small_fab


def fab_with(**lead):
    return small_fab({"A": [80] * 6}, [qualified("etch", "E1"), qualifiable("etch", "E2", **lead)])


def ready_if_started_now(fab, today):
    (center,) = work_centers(roll(fab, today))
    return center.order(center.pair_index["etch", "E2"], 0).ready_period


@pytest.mark.parametrize(
    ("lead", "today", "ready"),
    [
        ({"lead_time": 2}, day(2, 14), "2027-04"),
        ({"lead_time": 2}, day(2, 15), "2027-05"),
        ({"lead_time": 0}, day(2, 28), "2027-02"),
        ({"lead_time_days": 0}, day(2, 28), "2027-02"),
        ({"lead_time_days": 10}, day(2, 4), "2027-02"),
        ({"lead_time_days": 10}, day(2, 5), "2027-03"),
        ({"lead_time_days": 39.5, "lead_time": 0}, day(2, 5), "2027-04"),
        ({"lead_time": 1}, date(2026, 12, 20), "2027-02"),
    ],
)
def test_a_lead_time_that_starts_in_the_current_period_runs_from_today(lead, today, ready):
    assert ready_if_started_now(fab_with(**lead), today) == ready


def test_a_lead_time_stated_for_the_current_period_runs_from_today_too():
    fab = replace(fab_with(lead_time=3), lead_times=(LeadTime("etch", "E2", "2027-02", 1),))
    assert [ready_if_started_now(fab, day(2, number)) for number in (10, 20)] == ["2027-03", "2027-04"]


@pytest.mark.parametrize("lead", [{"lead_time": 10**9}, {"lead_time_days": 1e12}])
def test_a_lead_time_of_never_does_not_overflow_the_calendar(lead):
    (center,) = work_centers(roll(fab_with(**lead), day(2, 20)))
    assert not center.ideal().qualified[:, center.pair_index["etch", "E2"]].any()


def test_ended_periods_leave_no_dangling_label_and_the_firm_period_moves_on():
    pairs = [
        qualified("etch", "E1", expires="2027-01"),
        Qualification("etch", "E2", "in_progress", 1.0, ready="2027-02"),
    ]
    capacity = [Capacity("E1", 100), Capacity("E1", 50, "etchers", "2027-01"), Capacity("E2", 100, "etchers")]
    rolled = roll(small_fab({"A": [80] * 4}, pairs, capacity=capacity), day(3, 1))
    assert [fault for fault in find_faults(rolled) if fault.severity == "error"] == []
    (center,) = work_centers(rolled)
    assert center.qualified.tolist() == [[False, True], [False, True]]
    assert center.deviation[:, :, 0].tolist() == [[0, 0], [16, 16]]


@pytest.mark.parametrize("seed", range(30))
def test_start_by_is_the_last_day_that_still_makes_the_ready_period(seed):
    rng, first, periods = random.Random(seed), day(1, 1), []
    for t in range(12):
        length = rng.choice([7, 7, 28, 31])
        periods.append(Period(f"p{t}", first, first + timedelta(length - 1)))
        first += timedelta(length)
    lead = rng.choice([{"lead_time": rng.randint(1, 3)}, {"lead_time_days": rng.uniform(1, 40)}])
    fab = replace(fab_with(**lead), periods=tuple(periods), demand=(Demand("A", "p0", 1),))
    (center,) = work_centers(fab, Options())
    order = center.order(center.pair_index["etch", "E2"], 2)
    start_by = Timing(fab).dated(order).start_by
    assert ready_if_started_now(fab, start_by) == order.ready_period
    assert (
        start_by == periods[2].end or ready_if_started_now(fab, start_by + timedelta(1)) != order.ready_period
    )
