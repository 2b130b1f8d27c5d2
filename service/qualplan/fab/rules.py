"""Rules on a plan besides robustness, as linear rows on its orders that both methods take as they are."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qualplan.fab.center import NO_ORDER, Floats, Ints, WorkCenter
from qualplan.fab.options import Options


class Rule(NamedTuple):
    """lower ≤ Σ weights[start, i] over the orders of `pairs[i]` ≤ upper."""

    pairs: Ints
    weights: Floats  # T × len(pairs)
    lower: float = -math.inf
    upper: float = math.inf

    def holds(self, starts: Ints) -> bool:
        ordered = np.flatnonzero(starts[self.pairs] != NO_ORDER)
        total = float(self.weights[starts[self.pairs[ordered]], ordered].sum())
        slack = 1e-9 * abs(total)
        return self.lower - slack <= total <= self.upper + slack


def all_hold(rules: Sequence[Rule], starts: Ints) -> bool:
    return all(rule.holds(starts) for rule in rules)


def limit_rules(center: WorkCenter, options: Options) -> list[Rule]:
    """Limits on starts, spending and a machine's places. What is already taken counts against them."""
    count = len(center.periods)
    pairs = np.flatnonzero(center.ready_if_started.min(axis=0, initial=count) < count)
    rules = []
    for t in center.period_index.values():
        in_period = (np.arange(count) == t)[:, None]
        if options.max_starts_per_period is not None:
            left = max(options.max_starts_per_period - center.starts_taken[t], 0)
            rules.append(Rule(pairs, in_period * np.ones(len(pairs)), upper=left))
        if options.max_spend_per_period is not None:
            funds = max(options.max_spend_per_period - center.spend_taken[t], 0)
            rules.append(Rule(pairs, in_period * center.cost[pairs], upper=funds))
    if options.max_per_machine is not None:
        taking = np.bincount(center.leader, ~center.held, len(center.leader))
        for m in range(len(center.machines)):
            new = pairs[(center.pair_machine[pairs] == m) & (taking[pairs] > 0)]
            places = max(options.max_per_machine - int(center.held[center.pair_machine == m].sum()), 0)
            rules.append(Rule(new, np.tile(taking[new], (count, 1)), upper=places))
    return rules


def alpha_rules(center: WorkCenter, alpha: int) -> list[Rule]:
    """An operation has `alpha` machines, or all that it can have, whenever it has demand and at the end."""
    return list(_alpha_rules(center, alpha)) if alpha else []


def _alpha_rules(center: WorkCenter, alpha: int) -> Iterator[Rule]:
    operations, last = len(center.operations), max(center.period_index.values(), default=0)
    ready = center.ready_if_started[:, center.leader]
    first_pair = np.searchsorted(center.pair_operation, np.arange(operations + 1))
    for t in center.period_index.values():
        in_time = (ready <= t) & ~center.qualified[t] & center.unexpired[t]
        have = np.bincount(center.pair_operation[center.qualified[t]], minlength=operations)
        offered = np.bincount(center.pair_operation[in_time.any(axis=0)], minlength=operations)
        lacking = np.minimum(alpha - have, offered)
        for r in np.flatnonzero((lacking > 0) & (center.needed(t) | (t == last))):
            pairs = np.arange(first_pair[r], first_pair[r + 1])
            yield Rule(center.leader[pairs], in_time[:, pairs].astype(np.float64), lower=float(lacking[r]))


def cost_rule(center: WorkCenter, most: float) -> Rule:
    return Rule(np.arange(len(center.cost)), np.outer(center.discount, center.cost), upper=most * (1 + 1e-9))


def other_pairs_rule(center: WorkCenter, starts: Ints) -> Rule:
    """At least one pair of this plan is left out."""
    pairs = np.flatnonzero(starts != NO_ORDER)
    return Rule(pairs, np.ones((len(center.periods), len(pairs))), upper=len(pairs) - 1)


def beyond_rule(center: WorkCenter, starts: Ints, t: int) -> Rule:
    """For a plan that fails period t: some pair that it leaves closed then must be open."""
    closed = ~center.with_starts(starts).qualified[t] & center.unexpired[t]
    opens = (center.ready_if_started <= t) & center.leading(closed)
    return Rule(np.arange(len(center.cost)), opens.astype(np.float64), lower=1.0)
