from dataclasses import replace

import numpy as np
import pytest

from qualplan.analysis.diagnosis import demand_cut
from qualplan.analysis.diagnosis.diagnose import diagnose
from qualplan.analysis.diagnosis.ways_out import CriticalMachine, ExtraHours, Rush, ways_out
from qualplan.fab.options import Options
from qualplan.fab.run import OutOfTime, Run
from qualplan.fab.tables import Capacity, Qualification
from qualplan.reading.inspection import read_fab
from qualplan.solving.planner import plan_center
from tests.analysis import paper
from tests.analysis.examples import at_peak, flexible_center, heavy_and_light, ladder
from tests.analysis.hurry import too_slow
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab

ALONE = [qualified("etch", "E1")]


def ways(fab, **options):
    options = {"firm_periods": 0, "theta": 0.0} | options
    return ways_out(paper.center_of(fab, **options), Options(**options))


def with_hours(fab, extra_hours):
    added = {(row.machine, row.period): row.hours for row in extra_hours}
    plain = paper.center_of(fab)
    rows = [
        Capacity(
            m, plain.hours[t, i] + added.get((m, p.period), 0), None, p.period, plain.max_utilization[t, i]
        )
        for t, p in enumerate(plain.periods)
        for i, m in enumerate(plain.machines)
    ]
    return replace(fab, capacity=tuple(rows))


def with_cuts(fab, cuts):
    """As a planner would: lower the quantities, and a given deviation only where it must."""
    left = {(cut.product, cut.period): cut.quantity for cut in cuts}
    rows = []
    for row in fab.demand:
        quantity = left.get((row.product, row.period), row.quantity)
        rows.append(row._replace(quantity=quantity, deviation=row.deviation and min(row.deviation, quantity)))
    return replace(fab, demand=tuple(rows))


def has_plan(fab, **options):
    options = {"firm_periods": 0, "theta": 0.0} | options
    return plan_center(paper.center_of(fab, **options), Options(**options)).status == "optimal"


def test_there_is_no_way_out_to_find_where_a_plan_exists():
    assert ways(ladder(), theta=0.75) is None


def test_the_ways_out_for_one_overloaded_machine():
    # At θ 0.5 E1 faces 175 hours. With a of A and 50 of B the worst case is 2 a + 50 + 0.5 a.
    found = ways(heavy_and_light(160, pairs=ALONE), theta=0.5)
    assert found.critical_machines == (CriticalMachine("E1", "2027-01", 175 / 160),)
    assert found.extra_hours == (ExtraHours("E1", "2027-01", 15),)
    assert [(cut.product, cut.cut, cut.quantity, cut.deviation) for cut in found.demand_cuts] == [
        ("A", 6, 44, 22)
    ]
    assert (found.theta, found.lead_time_only, found.complete) == (0.2, False, True)
    assert "add 15 hours on E1; cut 6 units of A; settle for theta 0.2" in found.summary


def test_hours_go_to_the_fastest_machine_and_count_its_utilization_limit():
    pairs = [qualified("etch", "E1"), qualified("etch", "E2", 4)]
    fab = small_fab(
        {"A": [340]}, pairs, capacity=[Capacity("E1", 100), Capacity("E2", 100, max_utilization=0.5)]
    )
    assert ways(fab).extra_hours == (ExtraHours("E2", "2027-01", 20),)


def test_extra_hours_are_in_the_terms_of_the_table_when_a_margin_is_held_back():
    assert ways(small_fab({"A": [90]}, ALONE), capacity_margin=0.2).extra_hours[0].hours == 12.5


def test_a_machine_that_is_down_can_be_given_hours():
    found = ways(small_fab({"A": [30]}, ALONE, {"E1": 0}))
    assert (found.uncovered_operations, found.extra_hours) == (("etch",), (ExtraHours("E1", "2027-01", 30),))


def test_balancing_finds_each_critical_machine_at_its_own_level():
    pairs = [
        qualified("etch", "E1"),
        qualified("clean", "E1"),
        qualified("clean", "E2"),
        qualified("clean", "E3"),
    ]
    routes = {"A": {"etch": 1}, "B": {"clean": 1}, "C": {"coat": 1}}
    fab = small_fab({"A": [150], "B": [220], "C": [99]}, [*pairs, qualified("coat", "E4")], routes=routes)
    assert [(row.machine, row.load) for row in ways(fab).critical_machines] == [
        ("E1", 1.5),
        ("E2", 1.1),
        ("E3", 1.1),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_without_the_exact_lp_the_critical_machines_and_extra_hours_are_the_same(seed, monkeypatch):
    center = at_peak(flexible_center(seed, products=12, machines=8, operations=10), 1.1)
    exact = ways_out(center)
    monkeypatch.setattr("qualplan.engine.selection.KERNEL_ENTRIES", 0)
    monkeypatch.setattr("qualplan.analysis.duals._MOST_PAIRS_FOR_THE_LP", 0)
    close = ways_out(center)
    loads = [{row.machine: row.load for row in found.critical_machines} for found in (close, exact)]
    assert loads[0] == pytest.approx(loads[1], rel=1e-3)
    assert sum(row.hours for row in close.extra_hours) == pytest.approx(
        paper.least_extra_hours(center, 0), 1e-4
    )


def test_lead_time_alone_is_to_blame_when_a_pair_would_help_but_comes_late():
    fab = small_fab({"A": [150, 150]}, [*ALONE, qualifiable("etch", "E2", lead_time=1)])
    found = ways(fab)
    assert (found.periods, found.lead_time_only, found.theta) == (("2027-01",), True, None)
    assert found.rushed == (Rush("etch", "E2", "2027-01"),)
    assert not ways(small_fab({"A": [250, 150]}, fab.qualifications)).lead_time_only


def test_late_work_in_progress_is_a_matter_of_lead_time_too():
    fab = small_fab(
        {"A": [150, 150]}, [*ALONE, Qualification("etch", "E2", "in_progress", 1, ready="2027-02")]
    )
    assert ways(fab).lead_time_only


def test_hours_cannot_help_an_operation_that_no_machine_runs_in_time():
    found = ways(small_fab({"A": [5]}, [qualifiable("etch", "E1", lead_time=3)]))
    assert (found.extra_hours, found.uncovered_operations, found.lead_time_only) == (None, ("etch",), True)
    assert [(cut.product, cut.quantity) for cut in found.demand_cuts] == [("A", 0)]


def test_under_limits_the_ways_out_respect_them():
    limited = {"theta": 0.75, "max_starts_per_period": 1}
    found = ways(ladder(), **limited)
    assert (found.limits_only, found.theta, sum(row.hours for row in found.extra_hours)) == (True, 0.5, 20)
    assert not has_plan(ladder(), **limited)
    assert has_plan(with_hours(ladder(), found.extra_hours), **limited)
    assert has_plan(with_cuts(ladder(), found.demand_cuts), **limited)


@pytest.mark.parametrize("seed", range(25))
def test_each_way_out_applied_to_the_tables_makes_a_plan_possible(seed):
    fab, theta = random_fab(seed, dates=False), [0.0, 0.3, 0.6][seed % 3]
    ideal = paper.center_of(fab, theta=theta).ideal()
    factor = at_peak(ideal, 1.1 + 0.1 * (seed % 4)).hours.max() / ideal.hours.max()
    fab = replace(fab, capacity=tuple(row._replace(hours=row.hours * factor) for row in fab.capacity))
    ideal, found = paper.center_of(fab, theta=theta).ideal(), ways(fab, theta=theta)

    def coverable(changed, theta=theta):
        return paper.is_robust(paper.center_of(changed, theta=theta).ideal())

    fewest = sum(paper.least_extra_hours(ideal, t) for t in range(len(ideal.periods)))
    assert sum(row.hours for row in found.extra_hours) == pytest.approx(fewest, rel=1e-4)
    assert coverable(with_hours(fab, found.extra_hours))
    assert coverable(with_cuts(fab, found.demand_cuts))
    assert coverable(fab, found.theta) if found.theta is not None else not coverable(fab, 0)
    instant = [row._replace(lead_time=0, ready=row.ready and "2027-01") for row in fab.qualifications]
    assert found.lead_time_only == coverable(replace(fab, qualifications=tuple(instant), lead_times=()))


@pytest.mark.parametrize("seed", range(6))
def test_with_certain_demand_the_cut_is_that_of_the_lp(seed):
    center = at_peak(flexible_center(seed, 8, 6, 12, theta=0), 1.3)
    found = ways_out(center)
    assert sum(cut.cut for cut in found.demand_cuts) == pytest.approx(
        paper.least_certain_cut(center, 0), rel=1e-4
    )
    assert found.critical_machines[0].load == pytest.approx(1.3)


@pytest.mark.parametrize("seed", range(4))
def test_with_deviations_no_single_product_has_a_clearly_smaller_cut(seed):
    center = at_peak(flexible_center(2 * seed), 1.05)
    smaller = 0.98 * sum(cut.cut for cut in ways_out(center).demand_cuts)
    for cut in np.eye(len(center.products)) * smaller:
        left = np.maximum(center.nominal - cut, 0)
        assert (
            paper.peak(
                replace(
                    center,
                    nominal=left,
                    theta_base=np.stack([left] * 2, axis=1),
                    budget=left @ center.member.T,
                ),
                0,
            )
            > 1
        )


def test_what_was_found_before_the_deadline_is_kept(monkeypatch):
    monkeypatch.setattr(demand_cut, "solved", too_slow)
    found = ways(small_fab({"A": [130]}, ALONE))
    assert (found.complete, found.demand_cuts, found.extra_hours[0].hours) == (False, None, 30)
    assert "Time ran out" in found.summary


def test_the_first_cut_stands_if_there_is_no_time_to_improve_it(monkeypatch):
    def once(*arguments, propose=demand_cut._proposal):
        monkeypatch.setattr(demand_cut, "_proposal", too_slow)
        return propose(*arguments)

    monkeypatch.setattr(demand_cut, "_proposal", once)
    found = ways(small_fab({"A": [90]}, ALONE), theta=0.25)
    assert (found.complete, [(cut.cut, cut.quantity) for cut in found.demand_cuts]) == (True, [(10, 80)])


def test_a_cut_that_fails_its_check_is_no_way_out(monkeypatch):
    monkeypatch.setattr(demand_cut, "_carried", lambda *_: np.array([101.0]))
    found = ways(small_fab({"A": [130]}, ALONE))
    assert (found.complete, found.demand_cuts) == (True, None)
    assert found.summary.endswith("enough: add 30 hours on E1.")


def test_under_limits_a_search_that_found_nothing_in_time_is_not_taken_for_no_plan():
    with pytest.raises(OutOfTime, match="whether a plan exists"):
        ways_out(paper.center_of(ladder(), theta=0.5), Options(max_starts_per_period=1), run=Run(deadline=0))


def test_diagnose_tells_robust_from_coverable_from_hopeless():
    def verdict(theta):
        result = diagnose(ladder(), Options(theta=theta, firm_periods=0))
        (center,) = result.work_centers
        return (
            result.robust,
            result.coverable,
            center.danger and center.danger.verdict,
            center.ways_out and center.ways_out.theta,
        )

    assert verdict(0.2) == (True, True, None, None)
    assert verdict(0.5) == (False, True, "confirmed", None)
    assert verdict(0.9) == (False, False, "confirmed", 0.75)


def test_the_plants_of_jordan_and_graves_are_30_hours_short(shared):
    found = diagnose(read_fab(shared / "instances" / "jordan-graves")).work_centers[0].ways_out
    assert sum(row.hours for row in found.extra_hours) == pytest.approx(30)
    assert sum(row.cut for row in found.demand_cuts) == pytest.approx(30)
