"""Views and variations of a work center that several analyses need."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from qualplan.fab.center import FALL, NO_ORDER, Flags, Floats, Ints, WorkCenter
from qualplan.fab.results import Order

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def route_matrix(center: WorkCenter, t: int) -> "csr_array":
    """R × P: the paper's re-entrant flow factors."""
    from scipy.sparse import csr_array  # slow to load, and `plan` does not need it

    shape = (len(center.operations), len(center.products))
    return csr_array((center.visits(t), (center.route_operation, center.route_product)), shape=shape)


def open_pairs(center: WorkCenter, t: int) -> Flags:
    """K: the pairs that can carry work in period t."""
    pairs: Flags = center.qualified[t] & (center.usable_hours[t, center.pair_machine] > 0)
    return pairs


def served(center: WorkCenter, pairs: Flags) -> Flags:
    """R: the operations that have one of these pairs (K)."""
    return np.bincount(center.pair_operation[pairs], minlength=len(center.operations)) > 0


def facing(center: WorkCenter, demand: Floats) -> WorkCenter:
    """The work center with this certain demand (P) in every period. One split is then all that it needs."""
    return replace(center.at_demand(np.tile(demand, (len(center.periods), 1))), adaptive=False)


def with_hours(center: WorkCenter, t: int, hours: Floats) -> WorkCenter:
    """The work center with these hours (M) in period t."""
    changed = center.hours.copy()
    changed[t] = hours
    return replace(center, hours=changed)


def with_calendar_hours(center: WorkCenter, label: str, hours: Floats) -> WorkCenter:
    """As if the tables gave this period these hours (M). Each of its outages loses its share of them."""
    changed, cases = center.hours.copy(), list(center.cases(label))
    is_down = center.down[cases, None] == np.arange(len(hours))
    changed[cases] = hours * (1 - is_down * center.outage_share[cases, None])
    return replace(center, hours=changed)


def completed_split(center: WorkCenter, t: int, split: Floats) -> Floats:
    """K: operations that `split` leaves out go evenly to their machines. Each one's shares sum to 1."""
    split = np.where(~served(center, split > 0)[center.pair_operation] & open_pairs(center, t), 1.0, split)
    total = np.bincount(center.pair_operation, split, len(center.operations))
    whole: Floats = split / np.where(total > 0, total, 1.0)[center.pair_operation]
    return whole


def only_operations(center: WorkCenter, operations: Flags) -> WorkCenter:
    """The work center with no work but that of these operations (R)."""
    keep = operations[center.route_operation]
    return replace(
        center,
        route_product=center.route_product[keep],
        route_operation=center.route_operation[keep],
        route_visits=center.route_visits[:, keep],
    )


def covered_part(center: WorkCenter, t: int) -> WorkCenter:
    """The work center less the operations that have no machine in period t, so its loads are finite."""
    return only_operations(center, served(center, open_pairs(center, t)))


def with_fixed_theta(center: WorkCenter, products: Flags, theta: float) -> WorkCenter:
    """These products (P) keep this theta, whatever the work center's becomes."""
    fixed = center.theta_base * products
    given = center.given_deviation + theta * fixed
    return replace(center, given_deviation=given, theta_base=center.theta_base - fixed)


def raised_budgets(center: WorkCenter) -> Flags:
    """T × F: where a budget is below its family's least demand, and so counts as that demand."""
    least = (center.nominal - center.deviation[:, FALL]) @ center.member.T
    raised: Flags = center.budget < least * (1 - 1e-9)
    return raised


def budget_warnings(center: WorkCenter) -> tuple[str, ...]:
    """For commands that vary theta: a sentence for each family whose budget is raised at theta 0."""
    raised = raised_budgets(center.at_theta(0))
    return tuple(
        f'The budget of family "{family}" is below its least demand at a low theta, first in '
        f"{center.periods[int(raised[:, f].argmax())].period}. There it is raised to that demand."
        for f, family in enumerate(center.families)
        if raised[:, f].any() and not center.family_lag[f]
    )


def own_orders(center: WorkCenter, orders: Iterable[Order]) -> tuple[Order, ...]:
    """Those of these orders that are for this work center, once each, at the cost that its tables give."""
    starts = center.starts_of(order for order in orders if order.machine in center.machines)
    # Not `orders_of`: a given order may be ready only after the last period.
    return tuple(
        Order(
            center.name,
            *center.pair_names(k),
            center.periods[start].period,
            "",
            center.cost[k] * center.discount[start],
        )
        for k, start in enumerate(starts.tolist())
        if start != NO_ORDER
    )


def own_products(center: WorkCenter) -> Ints:
    """P: for each cohort, its product's index among the fab's own, which come first."""
    first = {name: p for p, name in reversed(list(enumerate(center.products)))}
    return np.array([first[name] for name in center.products], dtype=np.int64)


def related_products(center: WorkCenter, t: int) -> Flags:
    """P: the products that come to the work center in period t, or share a budget with one that does."""
    visiting = center.visitors(t, np.ones(len(center.operations), dtype=bool))
    related: Flags = visiting | center.member[center.member @ visiting].any(axis=0)
    return related
