"""The local search's objective, and the quadratic model of it from which marginal values come.

The objective is an exponential penalty on the loads, a smooth stand-in for the peak load of all periods:

    penalty = σ Σ_t Σ_m b[t, m] exp((load[t, m] - 1) / σ)

Here t is a period, m a machine and σ the smoothing. The base weights b follow a damped form of the
exponential multiplier method (Tseng and Bertsekas, 1993). Sending a share x of an operation to its pair k, on
machine m, lowers the penalty by about

    g[k] x - h[k] x² / 2

    g[k] = max(p - w[m] a[k], 0)
    h[k] = e[k] + Σ_i share[i] e[i]
    e[k] = w[m] (κ[k] + 10 a[k]²)

w[m] is the penalty's derivative by the machine's load, and a[k] is the load of the whole operation on m at
that machine's worst demand. p is the least w a among the operation's other open pairs, i runs over its open
pairs, and κ is `Network.demand_curvature`. `curvature.py` corrects h and gives the marginal values.
"""

from typing import NamedTuple

import numpy as np

from qualplan.engine.benders.problem import Problem
from qualplan.engine.parameters import ANNEALING
from qualplan.engine.period.loads import Point
from qualplan.engine.saddle import augmented_lagrangian, brackets
from qualplan.engine.saddle.network import Network, State, cold_state
from qualplan.fab.center import Flags, Floats
from qualplan.numerics.jit import kernel

# How fast a machine's weight rises with the work moved there. It is not in parameters.py because a kernel
# reads it, and Numba's cache notices a change only in the kernel's own file.
_LOAD_CURVATURE = 10.0


class Evaluation(NamedTuple):
    """A plan's loads, and the model around it. A *pair-period* is a new pair in a period."""

    chosen: Flags
    loads: Floats  # periods × machines
    weights: Floats  # periods × machines
    slope: Floats  # by pair-period: g, the saving on the first share sent there, or the loss on the last
    curvature: Floats  # by pair-period: h, how fast that saving falls
    share: Floats  # by pair-period

    @property
    def peak(self) -> float:
        """An estimate of the least peak load, from below."""
        return float(((self.weights * self.loads).sum(axis=1) / self.weights.sum(axis=1)).max())

    def marginal_values(self, is_open: Flags, curvature: Floats) -> Floats:
        """By pair-period: the penalty that opening a closed one saves, or closing an open one adds."""
        share = np.where(is_open, self.share, np.minimum(self.slope / curvature, 1))
        values: Floats = share * (self.slope + np.where(is_open, 0.5, -0.5) * curvature * share)
        return values


class Evaluator:
    """Evaluates plans by the penalty, each solve starting from the last."""

    def __init__(self, problem: Problem) -> None:
        self._subproblems = problem.subproblems
        self._states = [cold_state(subproblem.network) for subproblem in self._subproblems]
        self._base_weights = np.ones((len(self._subproblems), self._subproblems[0].loads.machine_count))
        self._extra_drift = np.zeros_like(self._base_weights)
        self._slots = [np.unique(subproblem.slots) for subproblem in self._subproblems]
        pairs = [
            subproblem.loads.pairs[slots]
            for subproblem, slots in zip(self._subproblems, self._slots, strict=True)
        ]
        self.pair = problem.center.leader[np.concatenate(pairs)]  # by pair-period: that of its order
        self.period = np.repeat(
            [subproblem.t for subproblem in self._subproblems], [len(entry) for entry in pairs]
        )
        self._saved: list[list[Floats]] = []

    def evaluate(self, chosen: Flags, count: int) -> tuple[Evaluation, int]:
        """Make `count` sweeps, or half as many in a period with room. Also return the entries visited."""
        loads, weights = np.empty_like(self._base_weights), np.empty_like(self._base_weights)
        parts, visited = [], 0
        period_weight = self._base_weights.sum(axis=1)
        for i, (subproblem, state) in enumerate(zip(self._subproblems, self._states, strict=True)):
            network = subproblem.network
            sweeps = count if period_weight[i] > 0.1 * period_weight.max() else count // 2
            state.is_open[:] = subproblem.opened_by(chosen)
            augmented_lagrangian.restart(network, state)
            augmented_lagrangian.minimize_exponential_penalty(
                network, state, self._base_weights[i], sweeps, ANNEALING.sweep_penalty, ANNEALING.smoothing
            )
            terms = np.empty((3, len(state.split)))
            pair_loads = brackets.pair_loads(network, brackets.plausible_use(network, state, True))
            _model_terms(network, state, pair_loads, terms, loads[i])
            weights[i] = state.mean_weights
            parts.append(terms[:, self._slots[i]])
            visited += (sweeps + 3) * subproblem.loads.size
        return Evaluation(chosen, loads, weights, *np.concatenate(parts, axis=1)), visited

    def points(self) -> list[Point]:
        """By period: where the last evaluation ended."""
        return [
            Point(state.mean_split.copy(), state.mean_weights.copy(), state.use.copy())
            for state in self._states
        ]

    def penalty(self, evaluation: Evaluation) -> float:
        """The objective, at the current base weights."""
        rise = np.exp(np.minimum((evaluation.loads - 1) / ANNEALING.smoothing, 50))
        return float(ANNEALING.smoothing * (self._base_weights * rise).sum())

    def slack(self, evaluation: Evaluation) -> float:
        """How much the penalty can rise before it is that of a plan with every machine exactly full."""
        return float(ANNEALING.smoothing * self._base_weights.sum()) - self.penalty(evaluation)

    def accept(self, evaluation: Evaluation) -> Evaluation:
        """Move to this plan, and raise the base weights of the machines that stay full.

        The evaluation comes back rescaled to the new weights.
        """
        level = float((evaluation.weights * evaluation.loads).sum() / evaluation.weights.sum())
        excess, rising = evaluation.loads - level, evaluation.loads > max(1.0, level + 1e-3)
        raised = np.minimum(self._extra_drift + ANNEALING.extra_drift, ANNEALING.most_extra_drift)
        self._extra_drift = np.where(rising, raised, self._extra_drift * 0.5)
        drift = np.clip(ANNEALING.drift * excess / ANNEALING.smoothing, -ANNEALING.most_fall, 1)
        base_weights = self._base_weights * np.exp(drift + self._extra_drift)
        scale = base_weights.mean()
        self._base_weights = np.maximum(base_weights / scale, ANNEALING.least_base_weight)
        for state in self._states:
            state.weights[:] /= scale
        self._saved = [[array.copy() for array in _moving(state)] for state in self._states]
        return evaluation._replace(slope=evaluation.slope / scale, curvature=evaluation.curvature / scale)

    def reject(self) -> None:
        """Go back to the plan that was last accepted."""
        for state, arrays in zip(self._states, self._saved, strict=True):
            for array, saved in zip(_moving(state), arrays, strict=True):
                array[:] = saved


def _moving(state: State) -> tuple[Floats, ...]:
    return state.split, state.weights, state.use, state.budget_price


@kernel
def _model_terms(net: Network, state: State, pair_loads: Floats, terms: Floats, loads: Floats) -> None:
    """Fill `terms` with each pair's slope, curvature and share, and `loads` with each machine's load."""
    weights, split = state.mean_weights, state.mean_split
    loads[:] = 0.0
    for r in range(len(net.first_pair) - 1):
        best, second, cheapest, source = 1e15, 1e15, -1, 1e-12
        for k in range(net.first_pair[r], net.first_pair[r + 1]):
            weight = weights[net.machine[k]]
            price = terms[0, k] = weight * pair_loads[k]
            terms[1, k] = weight * (net.demand_curvature[k] + _LOAD_CURVATURE * pair_loads[k] ** 2)
            terms[2, k] = split[k]
            if state.is_open[k]:
                loads[net.machine[k]] += pair_loads[k] * split[k]
                source += terms[1, k] * split[k]
                if price < best:
                    best, second, cheapest = price, best, int(np.int64(k))
                else:
                    second = min(second, price)
        for k in range(net.first_pair[r], net.first_pair[r + 1]):
            terms[0, k] = max((second if k == cheapest else best) - terms[0, k], 0.0)
            terms[1, k] += source
