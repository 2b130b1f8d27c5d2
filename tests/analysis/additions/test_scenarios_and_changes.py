from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from qualplan.analysis.explanation import spare_orders
from qualplan.analysis.explanation.changes import BanOrder, ChangeDemand, ForceOrder, MachineDown, changed_fab
from qualplan.analysis.explanation.explain import explain
from qualplan.analysis.explanation.what_if import whatif
from qualplan.analysis.simulation.monte_carlo import Trial, simulate_center
from qualplan.analysis.simulation.scenarios import Scenarios
from qualplan.fab.center import IN_THE_LINE
from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.fab.run import Run
from qualplan.fab.tables import Budget, Capacity, Family, Wip
from qualplan.solving.planner import plan_center
from tests.analysis.additions.fabs import FEB, JAN, checked, launch, mixed, one_test_for_two, with_offset
from tests.support.centers import center_of
from tests.support.fabs import qualifiable, qualified, shared_machine, small_fab

CERTAIN = Options(theta=0)


def simulated(fab, *names, hindsight=0, **options):
    trial = Trial(names, scenarios=200, hindsight=hindsight)
    return simulate_center(center_of(fab, **options), Options(**options), trial)


def test_a_demand_is_drawn_once_for_all_the_periods_that_it_loads_and_wip_is_certain():
    fab = with_offset(small_fab({"A": [50, 60, 70]}), 14, wip=(Wip("A", date(2026, 12, 25), 9),))
    center = center_of(fab, firm_periods=0, outage=0.5)
    drawn = dict(zip(center.lag.tolist(), Scenarios(center, 0).draw(30).transpose(2, 1, 0), strict=True))
    assert np.array_equal(drawn[0][:2], drawn[1][1:])
    assert (set(drawn[0][1]), set(drawn[IN_THE_LINE].ravel())) == ({48, 72}, {9})


def test_outages_are_drawn_evenly_after_the_firm_periods_and_leave_the_demands_as_they_are():
    plain, center = (center_of(shared_machine(), outage=outage) for outage in (0, 0.5))
    stream = Scenarios(center, 1)
    cases = np.concatenate([stream.draw_cases(count) for count in (150, 250)])
    assert np.array_equal(cases, Scenarios(center, 1).draw_cases(400))
    assert np.array_equal(stream.draw(9), Scenarios(plain, 1).draw(9))
    assert set(center.down[cases[:, 0]]) == {-1}
    assert np.bincount(center.down[cases[:, 1]]) == pytest.approx([100] * 4, abs=30)


def test_the_nominal_plan_ignores_outages_and_hindsight_knows_them():
    result = simulated(small_fab({"A": [80, 80]}), "nominal", "robust", hindsight=12, theta=0, outage=0.5)
    nominal, robust = result.outcomes
    assert (nominal.orders, robust.orders, robust.violations.share, result.outages) == (0, 1, 0, True)
    assert nominal.violations.share == pytest.approx(0.5, abs=0.1)
    assert [(row.machine, row.period, row.max_utilization) for row in nominal.violations.machines] == [
        ("E1", FEB, 1.6)
    ]
    assert (result.hindsight.cost.min, result.hindsight.cost.max) == (0, 1)


def test_a_launch_comes_in_the_scenarios_as_far_as_its_budget_allows():
    fab = replace(launch(), families=(Family("B", "new"),), budgets=(Budget("new", JAN, 60),))
    assert simulated(fab, "today").outcomes[0].violations.max_overtime_hours == pytest.approx(10)


@pytest.mark.parametrize("seed", range(5))
def test_no_scenario_overloads_a_robust_plan(seed):
    fab, options = mixed(seed, 0.999, ideal=True)
    (outcome,) = simulated(fab, "robust", **vars(options)).outcomes
    assert (outcome.status, outcome.violations.share) == ("optimal", 0)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (ChangeDemand("B", factor=1.5), (0, 0, 120)),
        (ChangeDemand("B", quantity=30), (30, 0, 80)),
        (ChangeDemand("B", quantity=90), (90, 0, 90)),
        (ChangeDemand("B", quantity=0), (0, 0, 0)),
    ],
)
def test_a_change_of_demand_reaches_a_launch(change, expected):
    _, row = changed_fab(launch(), [change]).demand
    assert (row.quantity, row.quantity_low, row.quantity_high) == expected


def test_the_ends_of_a_range_are_scaled_with_its_quantity():
    fab = small_fab({"A": [50]})
    fab = replace(fab, demand=(fab.demand[0]._replace(quantity_low=10, quantity_high=90),))
    assert changed_fab(fab, [ChangeDemand("A", quantity=60)]).demand[0].given_deviations() == (48, 48)
    assert whatif(fab, changes=[ChangeDemand(factor=1.2)]).cost == 1


def test_a_machine_that_is_down_keeps_its_other_columns():
    row = Capacity("E1", 90, "default", JAN, 0.9, outage_share=0.3)
    fab = small_fab({"A": [5]}, capacity=[row, Capacity("E2", 100)])
    assert row._replace(hours=0) in changed_fab(fab, [MachineDown("E1")]).capacity


def test_a_change_is_judged_by_each_periods_worst_outage():
    fab = with_offset(small_fab({"A": [40, 40]}), 31)
    changes = [ChangeDemand("A", factor=2, periods=(JAN,))]
    (center,) = whatif(fab, Options(theta=0, outage=0.5), changes=changes).work_centers
    assert [(row.period, row.machine_down) for row in center.loads] == [(JAN, None), (FEB, "E1")]
    assert center.loads[1].unanswered == pytest.approx(2 * center.loads[1].today)
    assert [order.machine for order in center.changed.added] == ["E2"]


@pytest.mark.parametrize("operation", ["clean", "etch"])
def test_any_operation_of_a_group_names_its_order(operation):
    fab = one_test_for_two()
    banned = whatif(fab, CERTAIN, changes=[BanOrder(operation, "E2")]).work_centers[0].changed
    assert banned.summary.startswith("Add etch on E3; drop clean and etch on E2. That costs 5")
    (order,) = explain(fab, CERTAIN, operation=operation, machine="E2").orders
    assert (order.operations, order.alternative.summary) == (("clean", "etch"), banned.summary)

    calm = one_test_for_two((9, 9))
    (forced,) = (
        whatif(calm, CERTAIN, changes=[ForceOrder(operation, "E2", FEB)]).work_centers[0].changed.added
    )
    assert (forced.operations, forced.start_period, forced.cost) == (("clean", "etch"), FEB, 3)


def test_a_group_in_progress_is_given_up_or_moved_as_a_whole():
    fab = one_test_for_two()
    rows = [
        row._replace(state="in_progress", ready=JAN) if row.machine == "E2" else row
        for row in fab.qualifications
    ]
    fab = replace(fab, qualifications=tuple(rows))
    for change, state in (BanOrder("etch", "E2"), "blocked"), (ForceOrder("etch", "E2", FEB), "qualifiable"):
        assert [row.state for row in changed_fab(fab, [change]).qualifications if row.machine == "E2"] == [
            state
        ] * 2


def test_two_changes_to_one_group_are_refused():
    with pytest.raises(InputError, match='"clean" and "etch" on "E2" is named twice'):
        changed_fab(one_test_for_two(), [ForceOrder("clean", "E2"), BanOrder("etch", "E2")])


def test_why_not_prices_the_whole_group_of_any_operation():
    fab = one_test_for_two()
    fab = replace(fab, qualifications=(*fab.qualifications, qualifiable("etch", "E4", cost=1)))
    fab = replace(fab, capacity=(*fab.capacity, Capacity("E4", 100)))
    answer = explain(fab, Options(theta=0, outage=0.1), operation="etch", machine="E2").why_not
    assert (answer.cause, answer.forced.extra_cost) == ("dearer", 2)
    assert answer.summary.startswith("etch on E2, in one order with clean, would do")


def hint(fab, **options):
    center = center_of(fab, **options)
    return spare_orders.spare_order(center, Options(), plan_center(center, Options()).orders, run=Run())


def test_an_order_that_an_outage_needs_is_not_said_to_be_spare():
    assert hint(shared_machine(45), outage=0.05) is not None
    assert checked(shared_machine(45), Options(outage=0.05, split="adaptive")).robust
    assert hint(shared_machine(45), outage=0.15) is None
    assert not checked(shared_machine(45), Options(outage=0.15, split="adaptive")).robust


def test_with_more_outages_than_the_hint_may_try_there_is_none():
    fab = shared_machine(45)
    idle = [qualified("idle", f"X{i}") for i in range(50)]
    capacity = (*fab.capacity, *(Capacity(row.machine, 1) for row in idle))
    fab = replace(fab, qualifications=(*fab.qualifications, *idle), capacity=capacity)
    assert (hint(fab) is not None, hint(fab, outage=0.05)) == (True, None)
