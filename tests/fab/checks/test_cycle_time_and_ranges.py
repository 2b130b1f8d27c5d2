"""Periods that only look empty, and the checks of wip, ranges and groups."""

from dataclasses import replace
from datetime import date

import pytest

from qualplan.fab.checks import CYCLE_TIME_GAPS, faults_from, find_faults
from qualplan.fab.checks.weaknesses import find_weaknesses
from qualplan.fab.options import Options
from qualplan.fab.tables import Budget, Demand, Route, Wip
from qualplan.orders.alerts.feeds import watch_fab
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.policy import Policy
from tests.support.fabs import qualifiable, qualified, small_fab

FLAT = (50, 50, 50, 50)
MARCH = date(2027, 3, 2)


def line(offset, *wip, **demand):
    demand = demand or {"A": FLAT}
    routes = tuple(Route(product, "etch", 1.0, offset_days=offset) for product in demand)
    return replace(small_fab(demand), routes=routes, wip=wip)


def weaknesses(fab, today=None, theta=0.2):
    return {f.code: f.message for f in find_weaknesses(fab, Options(theta=theta), date(2026, 1, 1), today)}


def codes(faults):
    return [(fault.code, fault.severity) for fault in faults]


def test_starts_without_wip_get_one_warning_that_names_periods_and_products():
    ((code, message),) = weaknesses(line(40, A=FLAT, B=FLAT)).items()
    assert code == "no-wip"
    assert all(words in message for words in ('in "2027-01", "2027-02" only', '"A", "B"', "40 days before"))


def test_wip_ends_the_warning_for_its_product_and_a_launch_needs_none():
    fab = line(40, Wip("A", date(2026, 12, 1), 0), A=FLAT, B=FLAT, C=(0, 0, 9, 9))
    assert 'wafers of "B" that' in weaknesses(fab)["no-wip"]


def test_ended_periods_stand_in_for_wip_as_far_as_they_reach_back():
    assert 'in "2027-02" only' in weaknesses(line(40), date(2027, 2, 1))["no-wip"]
    assert weaknesses(line(59), MARCH) == {}
    assert "no-wip" in weaknesses(line(60), MARCH)
    assert weaknesses(line(60, A=(0, 50, 50, 50)), MARCH) == {}


def test_wip_of_young_lots_alone_hides_the_ended_periods():
    young = Wip("A", date(2027, 3, 1), 5)
    assert "no-wip" in weaknesses(line(20, young), MARCH)
    assert "no-wip" not in weaknesses(line(20, young), date(2027, 3, 25))


def test_outs_leave_the_last_periods_light_unless_the_product_has_run_out():
    assert 'in "2027-03", "2027-04" only' in weaknesses(line(-31))["outs-end-early"]
    assert 'in "2027-04" only' in weaknesses(line(-30))["outs-end-early"]
    assert "outs-end-early" not in weaknesses(line(-30, A=(50, 50, 50, 0)))


@pytest.mark.parametrize(
    ("newest", "demand", "stale"),
    [
        (date(2026, 12, 31), FLAT, True),
        (date(2027, 2, 15), FLAT, True),
        (date(2027, 2, 25), FLAT, False),
        (date(2026, 12, 31), (50, 0, 50, 50), False),  # January's starts have left the line
    ],
)
def test_wip_is_out_of_date_if_demand_went_on_well_after_it(newest, demand, stale):
    assert ("wip-out-of-date" in weaknesses(line(20, Wip("A", newest, 5), A=demand), MARCH)) == stale


def test_wip_that_loads_nothing_is_warned_of():
    old, young = Wip("A", date(2026, 12, 20), 5), Wip("A", date(2027, 1, 4), 7)
    assert list(weaknesses(line(None, old))) == ["wip-has-no-effect"]
    assert weaknesses(line(20, old, young))["wip-left-out"].startswith('7 wafers of "A"')
    assert faults_from(date(2027, 1, 5), line(20, old, young), Options()) == []  # routine in the worker


@pytest.mark.parametrize("fab", [line(90), line(-9), line(20, Wip("A", date(2026, 12, 1), 5))])
def test_in_the_worker_a_gap_is_an_alert_that_holds_up_no_verdict(fab):
    (fault,) = faults_from(MARCH, fab, Options())
    assert (fault.code in CYCLE_TIME_GAPS, fault.severity) == (True, "warning")
    (alert,) = watch_fab(Book(WHOLE_FAB), [fault], {}, Policy(), MARCH).book.alerts
    severity = "info" if fault.code == "outs-end-early" else "warning"
    assert (alert.kind, alert.severity, fault.message in alert.summary) == ("bad-data", severity, True)


def test_a_launch_and_the_wip_of_a_last_product_count_as_demand():
    launch = Demand("A", "2027-02", 0, quantity_high=80)
    fab = small_fab({"A": (50, 0)})
    assert weaknesses(replace(fab, demand=(fab.demand[0], launch))) == {}
    assert codes(find_faults(replace(fab, demand=(launch._replace(product="Z"),)))) == [("no-route", "error")]
    assert weaknesses(line(20, Wip("A", date(2026, 12, 20), 5), A=(0,))) == {}


def test_an_operation_that_only_wip_loads_needs_a_machine():
    fab = line(20, Wip("A", date(2026, 12, 20), 5), A=(0,))
    blocked = (fab.qualifications[0]._replace(state="blocked"),)
    assert codes(find_faults(replace(fab, qualifications=blocked))) == [("all-blocked", "warning")]


def test_wip_needs_a_route_and_one_row_a_day():
    stranger = Wip("Z", date(2026, 12, 20), 5)
    assert codes(find_faults(line(20, stranger))) == [("no-route", "error")]
    assert codes(find_faults(line(None, stranger))) == [("no-route", "warning")]
    (fault,) = find_faults(line(20, *[stranger._replace(product="A")] * 2))
    assert "Add them up" in fault.message


@pytest.mark.parametrize("end", [{"quantity_low": 51}, {"quantity_high": 49}])
def test_a_range_holds_its_quantity(end):
    fab = small_fab({"A": (50,)})
    (fault,) = find_faults(replace(fab, demand=(fab.demand[0]._replace(**end),)))
    assert (fault.code, fault.column) == ("out-of-range", *end)


def family_with(row, budget=None):
    fab = small_fab({"A": (50, 50), "B": (0, 50), "C": (9, 0)}, families={"F": "ABC"})
    demand = (*(each for each in fab.demand if each[:2] != row[:2]), row)
    return replace(fab, demand=demand, budgets=(Budget("F", "2027-02", budget),) if budget else ())


def test_the_least_demand_of_a_family_is_that_of_its_low_ends():
    assert find_faults(family_with(Demand("B", "2027-02", 50, quantity_low=0), 40)) == []
    too_low = family_with(Demand("B", "2027-02", 50, 50, quantity_low=50), 89)
    assert codes(find_faults(too_low)) == [("budget-too-low", "error")]


def test_a_top_that_the_budget_cuts_off_is_warned_of():
    launch = Demand("C", "2027-02", 0, quantity_high=80)
    message = weaknesses(family_with(launch))["high-out-of-reach"]
    assert all(words in message for words in ("only to 20 ", "stays the total of quantity", "budget of 160 "))
    assert weaknesses(family_with(launch, 160)) == weaknesses(family_with(launch), theta=0.8) == {}


def test_groups_look_alike_only_on_one_machine():
    def fab(machine):
        pairs = [
            qualified("etch", "E1"),
            qualifiable("etch", "E2", qualification_group="Oxide-1"),
            qualifiable("strip", machine, qualification_group="oxide 1"),
        ]
        return small_fab({"A": (50,)}, pairs)

    assert (codes(find_faults(fab("E2"))), find_faults(fab("E1"))) == ([("alike-names", "warning")], [])
