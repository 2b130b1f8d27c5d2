"""The model's LP relaxation, solved by the augmented Lagrangian method with a charge for using a new pair.

Its bound is that of a Lagrangian relaxation (Geoffrion, 1974), so it holds however far the sweeps have come:

    bound = Σ_t ( Σ_r min_k (w[t, m] a[t, k] + charge[t, k]) - L Σ_m w[t, m] )

    charge[t, k] = Σ_l cost[l] part[l, t] / s[t, k]

Here t is a failing period, r an operation, k one of its pairs in play and m that pair's machine. The weights
w are at least 0, a is the load of all of r on m at a plausible demand, and L is `ROBUST_LIMIT`. l runs over
the `Links` of pair k that include t, each of whose parts sum to at most 1. s is the largest share of r that k
can carry. A qualified pair has no link, and so no charge.
"""

import copy
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.subproblem import Cut
from qualplan.engine.parameters import RELAXATION, WORK
from qualplan.engine.period.loads import owners, spans
from qualplan.engine.saddle import augmented_lagrangian, brackets
from qualplan.engine.saddle.linking import Links, minimize_cost
from qualplan.engine.saddle.network import cold_state, network_of
from qualplan.fab.center import Flags, Floats, Ints
from qualplan.fab.results import ROBUST_LIMIT


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where the relaxation stood after a step. Later sweeps do not change it."""

    problem: Problem
    sweeps: int  # in all
    work: float  # of this step
    bound: float  # proved
    cost: float  # about that of the fractional plan; infinite while it overloads a machine
    is_used: Flags  # by pair of the network
    weights: Floats
    use: Floats

    def support(self) -> Flags:
        """What `Relaxation.support` gave at this point."""
        return _support(self.problem, self.is_used)

    def cuts(self) -> list[Cut]:
        """One for each period that has weight, and more for its heaviest machines alone."""
        problem = self.problem
        all_weights = self.weights.reshape(len(problem.subproblems), -1)
        cells = np.cumsum([len(subproblem.loads.cell_machine) for subproblem in problem.subproblems])
        uses = np.split(self.use, cells[:-1])
        cuts = []
        for subproblem, weights, use in zip(problem.subproblems, all_weights, uses, strict=True):
            if weights.sum() > 1e-4 * all_weights.sum():
                ranked = np.sort(weights)[::-1]
                drops = np.argsort(ranked[1:] - ranked[:-1], kind="stable")[:2]
                for floor in (0.0, *ranked[drops]):
                    cuts.append(subproblem.cut(weights * (weights >= floor), use, problem.additive))
        return cuts


class Relaxation:
    """Leaves the rules out, so its bound holds with them too."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem = copy.copy(problem)  # Periods that are added later are left out.
        self._network = network_of([subproblem.loads for subproblem in problem.subproblems])
        self._state = cold_state(self._network)
        self._qualified = np.concatenate([subproblem.qualified for subproblem in problem.subproblems])
        costs = problem.candidates.cost
        # The step sizes suit costs near 1.
        self._unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self._links, self._link_pair = _links(problem, self._unit)
        self._link = owners(self._links.first_member.astype(np.int64))  # by member
        self._state.split[:] = self._qualified
        augmented_lagrangian.restart(self._network, self._state)
        self.sweeps = 0

    def work(self, count: int) -> float:
        """The work of this many sweeps, with the pairs that are now in play."""
        in_play = len(self._network.entry_cell) * self._state.is_open.mean()
        size = in_play + 3 * len(self._qualified) + 20 * self._links.active[self._link].sum()
        return float((count + 5) * size * WORK.sweep + 4 * WORK.step)

    def advance(self, count: int) -> Iterate:
        """Make `count` sweeps, and work out the bound."""
        work = self.work(count)
        network, state, links = self._network, self._state, self._links
        minimize_cost(network, state, links, count, RELAXATION.penalty, RELAXATION.link_penalty, ROBUST_LIMIT)
        self.sweeps += count
        use = brackets.plausible_use(network, state, True)
        prices = state.mean_weights[network.machine] * brackets.pair_loads(network, use)
        shares = self._shares()
        self._choose_pairs(prices, shares > 1e-6)
        cheapest = np.minimum.reduceat(prices + self._charges(), network.first_pair[:-1].astype(np.int64))
        bound = float(cheapest.sum() - ROBUST_LIMIT * state.mean_weights.sum())
        fits = brackets.peak_of(network, state, state.mean_split) < 1.001
        cost = float(shares @ links.cost) * self._unit if fits else np.inf
        is_used, weights = state.mean_split > RELAXATION.least_share, state.mean_weights.copy()
        return Iterate(self._problem, self.sweeps, work, bound * self._unit, cost, is_used, weights, use)

    def reweight(self, count: int, floor: float) -> None:
        """Make each pair dearer the less it is used, so that few carry all the work.

        This is reweighted ℓ1 minimization (Candès, Wakin and Boyd, 2008). After it, `advance` proves nothing.
        """
        state, links = self._state, self._links
        shares = self._shares()
        by_pair = np.zeros(self._problem.candidates.pair_count)
        np.maximum.at(by_pair, self._link_pair, shares)
        cost = links.cost * (0.3 + floor) / (floor + by_pair[self._link_pair])
        minimize_cost(
            self._network,
            state,
            links._replace(cost=cost),
            count,
            RELAXATION.penalty,
            RELAXATION.link_penalty,
            RELAXATION.reweighting_limit,
        )

    def support(self) -> Flags:
        """A plan that is nearly robust, made of the pairs that the fractional plan uses."""
        return _support(self._problem, self._state.mean_split > RELAXATION.least_share)

    def fork(self) -> Self:
        """A copy that goes on by itself. It shares the arrays that no sweep changes."""
        other = copy.copy(self)
        other._state = copy.deepcopy(self._state)
        other._links = self._links._replace(part=self._links.part.copy(), active=self._links.active.copy())
        return other

    def _shares(self) -> Floats:
        """By link: the fraction of it that the fractional plan buys."""
        links = self._links
        shares: Floats = np.maximum.reduceat(
            self._state.mean_split[links.member] * links.scale, links.first_member[:-1].astype(np.int64)
        )
        return shares

    def _charges(self) -> Floats:
        """By pair of the network. A link's parts sum to at most 1, so no plan pays more than it costs."""
        links, link = self._links, self._link
        part = links.part / np.maximum(np.bincount(link, links.part), 1.0)[link]
        return np.bincount(links.member, links.cost[link] * part * links.scale, len(self._qualified)).astype(
            np.float64
        )

    def _choose_pairs(self, prices: Floats, used: Flags) -> None:
        """Let the sweeps skip the many pairs that would gain far less than they cost.

        The cost of an unused link is put on the periods in which it would gain, which keeps the bound high.
        """
        state, links, link = self._state, self._links, self._link
        first = self._network.first_pair.astype(np.int64)
        paid = np.minimum.reduceat(np.where(state.is_open, prices + self._charges(), np.inf), first[:-1])
        gain = np.maximum(np.repeat(paid, np.diff(first)) - prices, 0)[links.member] / links.scale
        used = used | (np.bincount(link, state.split[links.member], len(used)) > 0)
        total = np.bincount(link, gain, len(used))
        idle = ~used[link] & (total[link] > 0)
        links.part[idle] = gain[idle] / total[link[idle]]
        is_last = np.diff(self._link_pair, append=-1) != 0
        wanted = used | (is_last & (total >= RELAXATION.promising_gain * links.cost))
        links.active[:] = np.isin(self._link_pair, self._link_pair[wanted])
        state.is_open[links.member] = links.active[link]
        state.skips[:] = 0


class SharedRelaxation:
    """The relaxation's first steps, which both search threads need and only the first to ask computes.

    Each thread still counts every step as its own work, so no answer depends on which one was first.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._lock = problem, threading.Lock()
        self._relaxation: Relaxation | None = None  # Most searches end before they need it.
        self._iterates: list[Iterate] = []

    def iterates(self) -> Iterator[Iterate]:
        for step in range(RELAXATION.shared_steps):
            with self._lock:
                if step == len(self._iterates):
                    self._relaxation = self._relaxation or Relaxation(self._problem)
                    self._iterates.append(self._relaxation.advance(RELAXATION.step_sweeps))
            yield self._iterates[step]

    def fork(self) -> Relaxation:
        """A thread's own relaxation, which goes on after the last of `iterates`."""
        for _ in self.iterates():
            pass
        assert self._relaxation is not None
        return self._relaxation.fork()


def _support(problem: Problem, is_used: Flags) -> Flags:
    """For each new pair in use, the cheapest candidate that is ready by its first use."""
    first_use, end = np.full(problem.candidates.pair_count, -1), len(is_used)
    for subproblem in reversed(problem.subproblems):
        start = end - len(subproblem.qualified)
        used = subproblem.loads.pairs[is_used[start:end] & ~subproblem.qualified]
        first_use[problem.center.leader[used]] = subproblem.t
        end = start
    return problem.candidates.cheapest_by(first_use)


def _links(problem: Problem, unit: float) -> tuple[Links, Ints]:
    """The links, and the leader of each. What a later start saves is a link over the periods before it."""
    candidates, shape = problem.candidates, (problem.candidates.pair_count, len(problem.subproblems))
    price, helps, parts, offset = np.full(shape, np.inf), np.zeros(shape, dtype=bool), [], 0
    for i, subproblem in enumerate(problem.subproblems):
        in_time, slots = candidates.ready <= subproblem.t, np.unique(subproblem.slots)
        np.minimum.at(price[:, i], candidates.pair[in_time], candidates.cost[in_time] / unit)
        leaders = problem.center.leader[subproblem.loads.pairs[slots]]
        helps[leaders, i] = True
        parts.append((leaders, offset + slots, 1 / subproblem.shares[slots]))
        offset += len(subproblem.qualified)
    price[np.cumsum(helps, axis=1) == 0] = 0.0  # The pair is of no use yet.
    premium = -np.diff(price, axis=1, append=0.0)
    pair, last = np.nonzero(premium > 0)
    leader, place, scale = map(np.concatenate, zip(*parts, strict=True))
    # Sorted by leader and then by subproblem, a link's members are consecutive.
    key = leader * shape[1] + np.repeat(np.arange(shape[1]), [len(part[0]) for part in parts])
    order = np.argsort(key, kind="stable")
    begin = np.searchsorted(key[order], pair * shape[1])
    sizes = np.searchsorted(key[order], pair * shape[1] + last, side="right") - begin
    member, first = order[spans(begin, sizes)], np.append(0, np.cumsum(sizes)).astype(np.uint32)
    even, active = np.repeat(1 / sizes, sizes), np.ones(len(pair), dtype=bool)
    return Links(
        first, place[member].astype(np.uint32), premium[pair, last], scale[member], even, active
    ), pair
