"""Verdicts under the adaptive split, and the rules that a warm start keeps for them."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qualplan.engine import WarmStart, prove
from qualplan.engine.adaptive import bracket
from qualplan.engine.period import verdict
from qualplan.fab.options import Options
from qualplan.fab.run import Run
from qualplan.fab.synthetic.generator import generate
from qualplan.proof.policy import Halves
from qualplan.proof.rule import DecisionRule
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center, period_check
from tests.engine.test_warm_start import CHANGES, demand_times
from tests.support.brute import Brute
from tests.support.centers import adaptive_center, center_of


@pytest.fixture(params=["as chosen", "kernels"])
def path(request):
    if request.param == "kernels":
        request.getfixturevalue("fast_path")


@cache
def exactly_full(seed):
    return adaptive_center(seed, products=6, fill=1.0).ideal()


@pytest.mark.parametrize("peak", [1 - 1e-4, 1 + 1e-4])
@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_is_right_close_to_the_limit(seed, peak, path):
    center = replace(exactly_full(seed), hours=exactly_full(seed).hours / peak)
    for period in check_center(center).periods:
        assert (period.robust, period.danger) == ((True, None) if peak < 1 else (False, "confirmed"))
        assert period.peak_load_bound - 1e-8 <= peak <= period.peak_load + 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_the_demand_of_a_danger_is_plausible_and_overloads_under_every_split(seed, path):
    center = replace(exactly_full(seed), hours=exactly_full(seed).hours / 1.02)
    period, demands = check_center(center).periods[1], center.demand_set(1)
    demand = np.array([period.demand[product] for product in center.products])
    assert (demands.low <= demand).all()
    assert (demand <= demands.high * (1 + 1e-12)).all()
    assert (center.member @ demand <= center.budget[1] * (1 + 1e-12)).all()
    certain = Brute(center.at_demand(np.tile(demand, (2, 1))))
    assert 1 < period.peak_load_bound <= certain.peaks(certain.no_orders)[1] + 1e-8


def test_halving_the_set_proves_what_one_rule_cannot(fast_path, monkeypatch):
    monkeypatch.setattr(bracket, "period_corners", lambda *_: None)
    proofs = [prove(replace(c, hours=c.hours / 0.99), 1) for c in map(exactly_full, range(8))]
    assert any(proof.robust and isinstance(proof.policy, Halves) for proof in proofs)


def test_finding_no_bad_demand_is_no_proof(monkeypatch):
    monkeypatch.setattr(bracket, "period_corners", lambda *_: None)
    monkeypatch.setattr(bracket.Bracket, "_lower_peak", lambda *_: None)
    center = replace(exactly_full(2), hours=exactly_full(2).hours / 0.999)
    period = period_check(center, 1, prove(center, 1))
    assert (period.robust, period.danger, period.demand) == (False, "undecided", {})
    assert period.peak_load_bound < 1 < period.peak_load


def test_an_undecided_period_is_not_tried_again_until_its_data_changes(monkeypatch):
    center, warm_start = (
        center_of(generate("b", 1, 0.25, 3), theta=0.3, split="adaptive").ideal(),
        WarmStart(),
    )
    center = replace(center, hours=center.hours * prove(center, 2, gap=1e-3).peak * 1.002)
    with monkeypatch.context() as patch:
        patch.setattr(bracket.Bracket, "_by_rule", lambda *_: None)
        patch.setattr(bracket.Bracket, "_by_parts", lambda *_: None)
        assert not prove(center, 2, warm_start=warm_start).robust
    assert not prove(center, 2, warm_start=warm_start).robust
    assert prove(replace(center, hours=center.hours * 1.0001), 2, warm_start=warm_start).robust


def test_a_period_that_uses_up_its_share_of_the_time_is_undecided(fast_path, monkeypatch):
    monkeypatch.setattr(bracket, "ADAPTIVE", replace(bracket.ADAPTIVE, time_share=0.0))
    centers = [replace(center, hours=center.hours / 0.9999) for center in map(exactly_full, range(8))]
    dangers = [
        period.danger for center in centers for period in check_center(center, run=Run.lasting(60)).periods
    ]
    assert set(dangers) == {None, "undecided"}


@cache
def planned_with_rules():
    """A fab with too many corners, its plan, and the warm start as a worker pickles it."""
    fab, warm_start = generate("b", 1, 0.25, 3), WarmStart()
    center = center_of(fab, theta=0.25, split="adaptive")
    plan = plan_center(center, Options(), warm_start=warm_start)
    planned = center.with_orders(plan.orders)
    assert check_center(planned, gap=None, warm_start=warm_start).robust
    assert isinstance(warm_start.certificate(planned, 2).policy, DecisionRule)
    return fab, plan, pickle.dumps(warm_start)


@pytest.mark.parametrize("change", ["two products rise", "a machine arrives"])
def test_a_kept_rule_revalidates_without_a_solve(change, monkeypatch):
    fab, plan, kept = planned_with_rules()
    changed = CHANGES.get(change, demand_times(1.001, products=2))(fab, plan)
    center = center_of(changed, theta=0.25, split="adaptive").with_orders(plan.orders)
    monkeypatch.setattr(verdict, "period_loads", lambda *_: pytest.fail("A period was solved again."))
    assert check_center(center, gap=None, warm_start=pickle.loads(kept)).robust


@pytest.mark.parametrize("change", CHANGES)
def test_after_any_change_kept_rules_give_the_verdicts_of_a_cold_start(change):
    fab, plan, kept = planned_with_rules()
    center = center_of(CHANGES[change](fab, plan), theta=0.25, split="adaptive")
    possible = [order for order in plan.orders if (order.operation, order.machine) in center.pair_index]
    center = center.with_orders(order for order in possible if order.start_period in center.period_index)
    warm, cold = (check_center(center, gap=None, warm_start=start) for start in (pickle.loads(kept), None))
    assert [(p.robust, p.danger) for p in warm.periods] == [(p.robust, p.danger) for p in cold.periods]


def test_a_kept_rule_proves_nothing_under_the_fixed_split():
    fab, plan, kept = planned_with_rules()
    center = center_of(fab, theta=0.25).with_orders(plan.orders)
    assert not check_center(center, warm_start=pickle.loads(kept)).robust
