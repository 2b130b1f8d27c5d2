from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from qualplan.analysis.diagnosis import danger
from qualplan.analysis.diagnosis.danger import center_danger
from qualplan.fab.center import DemandSet
from qualplan.fab.tables import Budget, Demand
from qualplan.proof.corners import top_corners
from tests.analysis import paper
from tests.analysis.examples import at_peak, flexible_center, heavy_and_light, shared_middle
from tests.analysis.hurry import prove_by_fixed_splits_only, too_slow
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab


def all_corners(demand_set):
    """Every vertex, by trying each choice of P tight constraints."""
    count = len(demand_set.low)
    rows = np.vstack([np.eye(count), -np.eye(count), demand_set.member])
    limits = np.r_[demand_set.high, -demand_set.low, demand_set.room + demand_set.member @ demand_set.low]
    tight = np.array(list(combinations(range(len(rows)), count)))
    tight = tight[np.abs(np.linalg.det(rows[tight])) > 0.5]
    points = np.linalg.solve(rows[tight], limits[tight][..., None])[..., 0]
    return np.unique(points[(points @ rows.T <= limits + 1e-9).all(axis=1)].round(9), axis=0)


def test_a_robust_work_center_is_in_no_danger():
    assert center_danger(paper.center_of(shared_middle(50))) is None


@pytest.mark.parametrize("middle_hours", [49, 40])
def test_danger_is_disproved_when_each_demand_has_its_own_split(middle_hours):
    found = center_danger(paper.center_of(shared_middle(middle_hours)))
    assert (found.verdict, found.periods[0].demand, found.periods[0].overtime_hours) == (
        "disproved",
        {},
        None,
    )


def test_danger_is_confirmed_with_the_demand_and_its_overtime():
    (period,) = center_danger(paper.center_of(heavy_and_light(160), theta=0.5)).periods
    assert (period.verdict, period.demand, period.overtime_hours) == ("confirmed", {"A": 75, "B": 25}, 15)
    assert (period.machines, period.products_up, period.products_down) == (("E1",), ("A",), ("B",))


def test_a_forecast_that_does_not_fit_is_named_as_the_cause():
    (period,) = center_danger(paper.center_of(shared_middle(39.5))).periods
    assert (period.demand, period.overtime_hours) == ({"A": 50, "B": 50}, 0.5)
    assert period.summary.startswith("Even the forecast")


def test_an_operation_with_no_machine_confirms_it():
    (period,) = center_danger(paper.center_of(small_fab({"A": [1]}, [qualifiable("etch", "E1")]))).periods
    assert (period.verdict, period.uncovered_operations, period.overtime_hours) == (
        "confirmed",
        ("etch",),
        None,
    )


@pytest.mark.parametrize(("budget", "verdict", "demand"), [(0, "disproved", {}), (4, "confirmed", {"A": 4})])
def test_an_operation_with_no_machine_is_a_danger_only_if_its_budget_leaves_demand(budget, verdict, demand):
    fab = small_fab(
        {"A": [10]},
        [qualifiable("etch", "E1")],
        families={"F": "A"},
        budgets=[Budget("F", "2027-01", budget)],
    )
    (period,) = center_danger(paper.center_of(replace(fab, demand=(Demand("A", "2027-01", 10, 10),)))).periods
    assert (period.verdict, period.demand) == (verdict, demand)


def test_an_overload_for_which_the_lp_finds_no_overtime_is_not_confirmed(monkeypatch):
    monkeypatch.setattr(danger, "overtime_by_lp", lambda *_: np.zeros(2))
    assert center_danger(paper.center_of(small_fab({"A": [130]}))).verdict == "undecided"


def test_one_confirmed_period_confirms_the_work_center():
    center = paper.center_of(small_fab({"A": [10, 90]}))
    found = center_danger(center)
    assert (found.verdict, [period.period for period in found.periods]) == ("confirmed", ["2027-02"])


def test_with_too_many_corners_a_decision_rule_disproves_it():
    routes = {f"P{i}": {"etch" if i % 2 else "clean": 1} for i in range(50)}
    families = {f"F{i}": list(routes)[i : i + 2] for i in range(0, 50, 2)}  # 2^25 corners in all
    pairs = [
        qualified("etch", "E1"),
        qualified("etch", "E2"),
        qualified("clean", "E2"),
        qualified("clean", "E3"),
    ]
    fab = small_fab({p: [2] for p in routes}, pairs, {"E1": 30, "E2": 42, "E3": 30}, routes, families)
    assert center_danger(paper.center_of(fab)).verdict == "disproved"


@pytest.mark.parametrize("split", ["fixed", "adaptive"])
def test_with_no_proof_either_way_it_stays_undecided(split, monkeypatch):
    prove_by_fixed_splits_only(monkeypatch)
    assert center_danger(paper.center_of(shared_middle(45), split=split)).verdict == "undecided"


def test_a_search_that_runs_out_of_time_is_undecided(monkeypatch):
    monkeypatch.setattr(danger, "facing", too_slow)
    assert center_danger(paper.center_of(shared_middle(45))).verdict == "undecided"


@pytest.mark.parametrize("seed", range(20))
def test_the_top_corners_are_the_vertices_in_which_nothing_can_rise(seed):
    rng = np.random.default_rng(seed)
    low, member = rng.integers(0, 5, 5).astype(float), rng.random((3, 5)) < 0.45
    high = low + rng.integers(0, 6, 5)
    demand_set = DemandSet(low, high, member, (member @ (high - low) * rng.uniform(0, 1.2, 3)).round())
    corners = all_corners(demand_set)
    full = (corners - low) @ member.T >= demand_set.room - 1e-9
    expected = corners[((corners >= high - 1e-9) | (full @ member)).all(axis=1)]
    found = np.concatenate(list(top_corners(demand_set, np.ones(5, dtype=bool))))
    assert np.array_equal(np.unique(found.round(9), axis=0), expected)


def test_small_cases_get_the_verdict_of_appendix_b_on_every_vertex():
    centers = [at_peak(flexible_center(seed, products=4), 1.002 + 0.02 * (seed % 3)) for seed in range(14)]
    centers += [at_peak(paper.center_of(random_fab(seed), theta=0.4), 1.05) for seed in range(6)]
    verdicts = []
    for center in centers:
        for period in center_danger(center).periods:
            t = center.period_index[period.period]
            worst = max(paper.appendix_b(center, t, corner) for corner in all_corners(center.demand_set(t)))
            assert period.verdict == ("confirmed" if worst > 1e-4 else "disproved")
            if period.verdict == "confirmed":
                demand = np.array([period.demand.get(product, 0) for product in center.products])
                assert paper.in_set(center, t, demand)
                assert (period.overtime_hours or np.inf) == pytest.approx(paper.appendix_b(center, t, demand))
            verdicts.append(period.verdict)
    assert {"confirmed", "disproved"} == set(verdicts)
