"""The analyses under the adaptive split. In `shared_middle` the total load is 100 hours whatever the mix."""

from dataclasses import replace

import numpy as np
import pytest

from qualplan.analysis.diagnosis.dated_demand import DatedDemand
from qualplan.analysis.diagnosis.ways_out import ways_out
from qualplan.analysis.explanation.reasons import give_reasons
from qualplan.analysis.robustness.product_theta import product_thetas
from qualplan.analysis.sensitivity.rates import period_rates
from qualplan.analysis.simulation.monte_carlo import Trial, simulate_center
from qualplan.engine import WarmStart, prove
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Run
from qualplan.solving.variants import with_hours
from tests.analysis import paper
from tests.analysis.examples import flexible_center, shared_middle, with_a_spare_machine
from tests.analysis.hurry import prove_by_fixed_splits_only
from tests.support.brute import corners
from tests.support.centers import center_of, tight_fab

ON_E4 = Order("default", "etch", "E4", "2027-01", "2027-01", 1.0)


def adaptive(fab, **options):
    return paper.center_of(fab, split="adaptive", **options)


def at_adaptive_peak(center, load):
    center = replace(center, adaptive=True)
    return replace(center, hours=center.hours * prove(center, 0, gap=0.01).bound / load)


def fits_every_corner(center):
    demands = center.demand_set(0)
    every = corners(demands.low, demands.high, demands.member, demands.room)
    return max(paper.appendix_b(center, 0, corner) for corner in every) < 1e-3


def remedied(center, found):
    added = {row.machine: row.hours for row in found.extra_hours}
    left = {row.product: row.quantity for row in found.demand_cuts}
    kept = [left.get(name, was) for name, was in zip(center.products, center.nominal[0], strict=True)]
    return (
        with_hours(center, 0, center.hours[0] + [added.get(name, 0) for name in center.machines]),
        DatedDemand(center, [0]).left(np.array(kept)),
    )


def totals(found):
    return sum(row.hours for row in found.extra_hours), sum(row.cut for row in found.demand_cuts)


def test_each_demand_has_its_own_critical_machines_and_the_extra_hours_serve_all():
    # At θ 0.6 either product may take 80 hours, of the 70 that E2 has with one neighbour.
    found = ways_out(adaptive(shared_middle(40), theta=0.6))
    loads = {row.machine: row.load for row in found.critical_machines}
    assert loads == pytest.approx(dict.fromkeys(["E1", "E2", "E3"], 80 / 70))
    assert [(row.machine, row.hours) for row in found.extra_hours] == [("E2", 10)]
    assert (totals(found)[1], found.theta, found.complete) == (pytest.approx(12.5), 0.4, True)


@pytest.mark.parametrize("seed", range(4))
def test_the_ways_out_fit_every_corner_and_ask_less_than_the_fixed_splits(seed):
    center = at_adaptive_peak(flexible_center(seed, products=4), 1.1)
    found, fixed = ways_out(center), ways_out(replace(center, adaptive=False))
    assert all(map(fits_every_corner, remedied(center, found)))
    assert (np.array(totals(found)) <= np.array(totals(fixed)) * 1.001).all()
    fewer = replace(found, extra_hours=[replace(row, hours=0.98 * row.hours) for row in found.extra_hours])
    assert not fits_every_corner(remedied(center, fewer)[0])


def test_with_too_many_corners_the_ways_out_have_room_for_a_rule_and_are_still_far_smaller():
    center = at_adaptive_peak(flexible_center(0, products=30, machines=8, operations=12), 1.15)
    found, fixed = ways_out(center), ways_out(replace(center, adaptive=False))
    assert all(prove(changed, 0).robust for changed in remedied(center, found))
    assert (np.array(totals(found)) < 0.8 * np.array(totals(fixed))).all()


def test_an_undecided_period_is_not_said_to_have_no_plan(monkeypatch):
    prove_by_fixed_splits_only(monkeypatch)
    center = adaptive(shared_middle(45))
    found = ways_out(center)
    assert (found.undecided_periods, found.critical_machines) == (("2027-01",), ())
    assert found.summary.startswith("No plan is proved to cover 2027-01, though no demand was found")
    assert all(prove(changed, 0).robust for changed in remedied(center, found))


def test_the_rates_are_those_at_the_worst_demand():
    # With 20 hours on E3, B at its most loads E2 and E3 with 75 of their 80 hours.
    center = adaptive(shared_middle(60), theta=0.5)
    (a, b), _ = period_rates(with_hours(center, 0, np.array([30, 60, 20.0])), 0, WarmStart(), Run())
    assert (b.peak_load, b.load_per_unit + a.load_per_unit) == pytest.approx((75 / 80, 1 / 80), rel=0.005)
    assert a.hours_per_unit + b.hours_per_unit == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_each_free_widening_fits_every_corner(seed):
    center = at_adaptive_peak(flexible_center(seed, products=4), 0.97)
    products, families = period_rates(center, 0, WarmStart(), Run())
    assert all(row.free_widening > 0 for row in products)
    for row in products:
        wider = center.given_deviation + row.free_widening * (np.array(center.products) == row.product)
        assert fits_every_corner(replace(center, given_deviation=wider))
    for row in families:
        wider = center.budget + (row.free_widening or 1e3) * (np.array(center.families) == row.family)
        assert fits_every_corner(replace(center, budget=wider))


def test_the_thetas_by_product_hold_all_at_once():
    center = adaptive(shared_middle(45))
    *_, rows = product_thetas(center, 0.5, Run())
    assert all(row.final and row.theta >= 0.5 for row in rows)
    deviation = {row.product: 50 * row.theta for row in rows}
    assert fits_every_corner(
        replace(center, theta=0, given_deviation=np.array([[[*map(deviation.get, "AB")]] * 2]))
    )


def test_a_reason_gives_the_load_and_the_products_of_the_worst_demand():
    (reason,) = give_reasons(adaptive(with_a_spare_machine(39)), [ON_E4])
    assert (reason.needed, reason.load_without) == (True, pytest.approx(100 / 99))
    assert (set(reason.machines), set(reason.products)) == ({"E1", "E2", "E3"}, {"A", "B"})


def test_an_order_without_which_a_period_is_undecided_is_not_called_needed(monkeypatch):
    center = adaptive(with_a_spare_machine(45))
    assert give_reasons(center, [ON_E4])[0].needed is False
    prove_by_fixed_splits_only(monkeypatch)
    (reason,) = give_reasons(center, [ON_E4])
    assert (reason.needed, "needed" in reason.summary) == (None, False)
    assert reason.summary.startswith("Without it 2027-01 would be undecided")


def test_no_scenario_overloads_an_adaptive_plan():
    centers = [adaptive(with_a_spare_machine(hours)) for hours in (39, 40)]
    centers += [center_of(tight_fab(seed), split="adaptive") for seed in range(6)]
    centers.append(at_adaptive_peak(flexible_center(0, products=30, machines=8, operations=12), 0.95))
    trial, overloaded_today = Trial(("today", "robust"), scenarios=100), 0
    for center in centers:
        today, robust = simulate_center(center, Options(split="adaptive"), trial).outcomes
        assert (robust.status, robust.violations.share) == ("optimal", 0)
        overloaded_today += today.violations.share > 0
    assert overloaded_today >= 3
    assert not prove(replace(centers[-1], adaptive=False), 0).robust
