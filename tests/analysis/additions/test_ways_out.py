from dataclasses import replace
from datetime import date

import pytest

from qualplan.analysis.diagnosis.extra_hours import fewest_extra_hours
from qualplan.analysis.diagnosis.overload import balance_period
from qualplan.analysis.diagnosis.ways_out import CriticalMachine, ExtraHours, ways_out
from qualplan.engine import WarmStart
from qualplan.fab.options import Options
from qualplan.fab.run import Run
from qualplan.fab.tables import Capacity, Demand, Wip
from tests.analysis.additions.fabs import FEB, JAN, checked, launch, mixed, one_test_for_two, with_offset
from tests.support.centers import center_of
from tests.support.fabs import qualified, small_fab

ALONE = [qualified("etch", "E1")]


def ways(fab, **options):
    options = {"theta": 0.0} | options
    return ways_out(center_of(fab, **options), Options(**options))


def with_hours(fab, extra_hours):
    usual = {row.machine: row for row in fab.capacity}
    rows = [
        usual[r.machine]._replace(period=r.period, hours=usual[r.machine].hours + r.hours)
        for r in extra_hours
    ]
    return replace(fab, capacity=(*fab.capacity, *rows))


def with_cuts(fab, cuts):
    """As the manual says: the new quantity, and the new value of whichever columns give the row's range."""
    left = {(cut.product, cut.period): cut for cut in cuts}

    def lowered(row, cut):
        if (row.quantity_low, row.quantity_high) == (None, None):
            return row._replace(quantity=cut.quantity, deviation=row.deviation and cut.deviation)
        return Demand(*row[:2], cut.quantity, quantity_low=cut.quantity_low, quantity_high=cut.quantity_high)

    return replace(fab, demand=tuple(lowered(r, left[r[:2]]) if r[:2] in left else r for r in fab.demand))


@pytest.mark.parametrize("seed", range(16))
def test_each_way_out_applied_to_the_tables_is_enough(seed):
    fab, options = mixed(seed, 1.1 + 0.1 * (seed % 3), ideal=True)
    found = ways_out(center_of(fab, **vars(options)), options)

    def coverable(fab, **changes):
        return checked(fab, replace(options, **changes), ideal=True).robust

    assert found.periods == tuple(p.period for p in checked(fab, options, ideal=True).periods if not p.robust)
    assert coverable(with_hours(fab, found.extra_hours))
    assert not coverable(with_hours(fab, [replace(row, hours=0.97 * row.hours) for row in found.extra_hours]))
    if found.demand_cuts is None:
        assert not coverable(replace(fab, demand=()))
    else:
        assert coverable(with_cuts(fab, found.demand_cuts))
    assert coverable(fab, theta=found.theta or 0) == (found.theta is not None)
    assert found.outages_only == coverable(fab, outage=0)
    instant = [row._replace(lead_time=0, ready=row.ready and JAN) for row in fab.qualifications]
    assert found.lead_time_only == coverable(replace(fab, qualifications=tuple(instant), lead_times=()))


def test_hours_for_the_machine_that_is_down_lose_their_share():
    found = ways(small_fab({"A": [80, 80]}, ALONE), outage=0.5)
    assert found.extra_hours == (ExtraHours("E1", FEB, 60),)
    assert found.critical_machines == (CriticalMachine("E1", FEB, 1.6, machine_down="E1"),)
    assert (found.outages_only, found.critical_outages) == (True, ("E1",))
    assert "Only outages are to blame: that of E1." in found.summary
    assert ways(small_fab({"A": [80, 80]}, ALONE), outage=1).extra_hours is None


def test_the_same_hours_serve_all_outages():
    pairs = [qualified("etch", name) for name in ("E1", "E2", "E3")]
    found = ways(small_fab({"A": [0, 220]}, pairs), outage=1)
    assert [row.hours for row in found.extra_hours] == pytest.approx([10, 10, 10])
    assert [(cut.period, cut.cut) for cut in found.demand_cuts] == [(FEB, 20)]


def test_when_time_is_short_the_hours_are_more_than_the_fewest_and_still_serve_all_outages():
    fab = small_fab({"A": [0, 220]}, [qualified("etch", name) for name in ("E1", "E2", "E3")])
    center = center_of(fab, theta=0, outage=1)
    balance = balance_period(center, 2, WarmStart(), Run())
    extra = fewest_extra_hours(center, balance, [2, 3, 4], Run(), enough=Run(deadline=0))
    rows = [ExtraHours(machine, FEB, hours) for machine, hours in zip(center.machines, extra, strict=True)]
    assert extra.sum() > 30
    assert checked(with_hours(fab, rows), Options(theta=0, outage=1)).robust


def test_a_machine_that_had_no_hours_may_go_down_once_it_has_some():
    fab = small_fab({"A": [0, 30]}, ALONE, capacity=[Capacity("E1", 0, outage_share=0.5)])
    assert ways(fab).extra_hours == (ExtraHours("E1", FEB, 60),)


def test_a_cut_is_dated_with_its_demand_and_serves_every_period_that_this_loads():
    # 14 of February's 28 days move into March. Cutting it relieves both months, which no other cut does.
    fab = with_offset(small_fab({"A": [62, 184, 31]}, ALONE), 14)
    found = ways(fab)
    assert found.periods == (FEB, "2027-03")
    assert [(cut.period, cut.cut, cut.quantity) for cut in found.demand_cuts] == [(FEB, 40, 144)]


@pytest.mark.parametrize("split", ["fixed", "adaptive"])
def test_wafers_in_the_line_are_never_cut(split):
    def cuts(wip):
        fab = with_offset(small_fab({"A": [31, 0]}, ALONE), 21, wip=(Wip("A", date(2026, 12, 20), wip),))
        return ways(fab, split=split, theta=0.25, firm_periods=0).demand_cuts

    assert [(cut.period, cut.quantity) for cut in cuts(95)] == [(JAN, pytest.approx(12.4, rel=0.01))]
    assert cuts(101) is None


def test_a_launch_is_cut_at_the_top_of_its_range():
    fab = launch(ALONE)
    (cut,) = ways(replace(fab, routes=(fab.routes[0], fab.routes[1]._replace(visits=2)))).demand_cuts
    assert (cut.product, cut.cut, cut.quantity, cut.quantity_low, cut.quantity_high) == ("B", 55, 0, 0, 25)


def test_a_group_is_rushed_as_one_order():
    fab = one_test_for_two((90, 110), lead_time=1)
    found = ways(replace(fab, qualifications=tuple(row for row in fab.qualifications if row.machine != "E3")))
    assert [(row.operations, row.machine, row.needed_in) for row in found.rushed] == [
        (("clean", "etch"), "E2", JAN)
    ]
    assert "shorten lead times for clean and etch on E2" in found.summary
