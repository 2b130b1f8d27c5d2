"""No policy, however made or tampered with, shows a load below what its flows really cause."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qualplan.engine import prove
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.synthetic.generator import generate
from qualplan.proof.policy import ByCorner, Halves, policy_loads
from qualplan.proof.prices import price_bound
from qualplan.proof.rule import DecisionRule, RiseShares, Transfers
from tests.support.brute import Brute, corners
from tests.support.centers import adaptive_center, center_of


def random_rule(center, rng):
    pairs, products = len(center.cost), len(center.products)
    rises = RiseShares(rng.integers(pairs, size=40), rng.integers(products, size=40), rng.random(40))
    up, down = rng.integers(pairs, size=(2, 80))
    return DecisionRule(
        rng.random(pairs) + 0.01, rises, Transfers(up, down, rng.integers(products, size=80), rng.random(80))
    )


def loads_by_flows(center, rule, demand):
    """Sends each operation's work to its pairs, item by item, as the rule says for this demand."""
    demands, is_open, loads = center.demand_set(1), center.qualified[1], np.zeros(len(center.machines))
    risen = (demand - demands.low) / (demands.high - demands.low)
    for r, least in enumerate(center.volume(0, demands.low)):
        own = is_open & (center.pair_operation == r)
        flows, at_least = rule.steady * own, rule.steady * own
        for up, down, product, share in zip(*rule.transfers, strict=True):
            if own[up] and own[down]:
                flows[up] += share * risen[product]
                flows[down] += share * (1 - risen[product])
                at_least[down] += share
        flows *= least / flows.sum()
        for row in np.flatnonzero(center.route_operation == r):
            product = center.route_product[row]
            shares = (
                np.bincount(rule.rises.pair, rule.rises.share * (rule.rises.product == product), len(own))
                * own
            )
            shares = shares if shares.any() else at_least
            flows += shares / shares.sum() * center.visits(0)[row] * (demand - demands.low)[product]
        assert flows.min() >= -1e-9
        assert flows.sum() == pytest.approx(center.volume(0, demand)[r])
        loads += np.bincount(center.pair_machine, flows * center.hours_per_unit, len(loads))
    return loads / center.usable_hours[1]


@pytest.mark.parametrize("seed", range(6))
def test_a_rules_worst_loads_are_those_of_its_flows_at_the_worst_corners(seed):
    center = adaptive_center(seed)
    rule, demands = random_rule(center, np.random.default_rng(seed)), center.demand_set(1)
    every = corners(demands.low, demands.high, demands.member, demands.room)
    worst = np.max([loads_by_flows(center, rule, demand) for demand in every], axis=0)
    assert policy_loads(center, 1, rule) == pytest.approx(worst)


@pytest.mark.parametrize("seed", range(6))
def test_no_policy_gets_below_the_least_peak_load_and_no_prices_above_it(seed):
    center, rng = adaptive_center(seed, fill=1.0).ideal(), np.random.default_rng(seed)
    best = prove(center, 1, gap=0.0)
    assert (best.bound, best.peak) == pytest.approx((1.0, 1.0))
    rules = [random_rule(center, rng) for _ in range(20)]
    policies = [*rules, ByCorner(tuple(rules)), *(Halves(p, best.policy, best.policy) for p in range(4))]
    assert min(policy_loads(center, 1, policy).max() for policy in policies) >= 1 - 1e-7
    fixed = prove(replace(center, adaptive=False), 1, gap=0.0)  # Its machines face different demands.
    assert price_bound(center, 1, fixed.weights, fixed.demands) <= 1 + 1e-7


@cache
def tight_rule():
    """A work center that only just holds under this rule, and by far under no fixed split."""
    center = center_of(generate("b", 1, 0.25, 3), theta=0.3, split="adaptive").ideal()
    proof = prove(center, 2, gap=1e-3)
    assert isinstance(proof.policy, DecisionRule)
    return replace(center, hours=center.hours * proof.peak), proof.policy


def with_transfers(**fields):
    return lambda rule: rule._replace(
        transfers=rule.transfers._replace(**{name: change(rule.transfers) for name, change in fields.items()})
    )


TAMPERED = {
    "no transfers": with_transfers(share=lambda t: 0 * t.share),
    "negative transfers": with_transfers(share=lambda t: -t.share),
    "transfers that are not numbers": with_transfers(share=lambda t: t.share * np.nan),
    "transfers the wrong way": with_transfers(up=lambda t: t.down, down=lambda t: t.up),
    "transfers to other operations": with_transfers(up=lambda t: t.up[::-1]),
    "transfers to pairs that do not exist": with_transfers(up=lambda t: t.up.astype(int) + 10**6),
    "transfers that follow other products": with_transfers(product=lambda t: t.product[::-1]),
    "transfers that follow no product": with_transfers(product=lambda t: -1 - t.product),
    "no steady shares": lambda rule: rule._replace(steady=0 * rule.steady),
    "rises that go nowhere": lambda rule: rule._replace(
        rises=rule.rises._replace(share=0 * rule.rises.share)
    ),
    "a half that is missing": lambda rule: Halves(0, rule, 0 * rule.steady),
    "halves of no product": lambda rule: Halves(-1, rule, rule),
    "corners that cannot be listed": lambda rule: ByCorner((rule,)),
}


@pytest.mark.parametrize("how", TAMPERED)
def test_a_tampered_rule_is_refused(how):
    center, rule = tight_rule()
    assert (
        policy_loads(center, 2, rule).max()
        <= ROBUST_LIMIT
        < policy_loads(center, 2, TAMPERED[how](rule)).max()
    )


def test_a_rule_cannot_lose_work_by_shares_that_sum_to_less():
    center, (steady, rises, transfers) = tight_rule()
    less = DecisionRule(
        steady / 2, rises._replace(share=rises.share / 4), transfers._replace(share=transfers.share / 2)
    )
    assert policy_loads(center, 2, less) == pytest.approx(policy_loads(center, 2, tight_rule()[1]))


def test_a_rule_cannot_use_pairs_that_are_not_qualified():
    center, rule = tight_rule()
    today = center_of(generate("b", 1, 0.25, 3), theta=0.3, split="adaptive")
    assert policy_loads(replace(center, qualified=today.qualified), 2, rule).max() > ROBUST_LIMIT


def test_a_corner_that_no_choice_suits_fails_the_proof():
    center = adaptive_center(0, fill=1.0).ideal()
    policy, brute = prove(center, 1, gap=0.0).policy, Brute(center)
    assert policy_loads(center, 1, policy).max() == pytest.approx(brute.peaks(brute.no_orders)[1])
    assert min(policy_loads(center, 1, ByCorner((choice,))).max() for choice in policy.choices) > ROBUST_LIMIT
