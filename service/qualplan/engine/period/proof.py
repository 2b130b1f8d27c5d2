"""What is known of one period: a certificate, and the figures that the checks in `proof` give for it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qualplan.engine.period.loads import Loads, Point
from qualplan.fab.center import Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.proof.policy import Policy, policy_loads
from qualplan.proof.prices import common_demand, price_bound
from qualplan.proof.split import legal_split


class Certificate(NamedTuple):
    policy: Policy
    weights: Floats  # M
    demands: Floats  # M × P; under the adaptive split only the heaviest machine's row counts

    @classmethod
    def at(cls, point: Point, center: WorkCenter, loads: Loads) -> "Certificate":
        """What a solver of the fixed split has reached."""
        split = np.zeros(len(center.cost))
        split[loads.pairs] = np.maximum(point.split, 0)
        return cls(split, point.weights, loads.demands_at(point.use))


@dataclass(frozen=True, eq=False)
class PeriodProof:
    """`peak` and `bound` come from the independent checks in `proof`, never from a solver.

    Under the adaptive split the limit may lie between them. The period is then neither robust nor overloaded.
    """

    peak: float  # the fullest machine's worst case under `policy`
    bound: float  # what `weights` and `demands` prove that no policy gets below
    policy: Policy
    loads: Floats  # M: each machine's worst case under `policy`
    weights: Floats  # M
    demands: Floats  # M × P; under the adaptive split all rows are the worst demand found
    uncovered: Ints  # operations with demand and no machine; `peak` and `bound` are then infinite

    @property
    def robust(self) -> bool:
        return self.peak <= ROBUST_LIMIT

    @property
    def overloaded(self) -> bool:
        """It is proved that no policy holds."""
        return self.bound > ROBUST_LIMIT

    @property
    def split(self) -> Floats:
        """K: the policy, where the split is fixed."""
        if not isinstance(self.policy, np.ndarray):
            raise TypeError("The split follows the demand, so there is no one split.")
        return self.policy

    @property
    def certificate(self) -> Certificate:
        return Certificate(self.policy, self.weights, self.demands)


def checked(center: WorkCenter, t: int, certificate: Certificate) -> PeriodProof:
    policy, weights, demands = certificate
    if isinstance(policy, np.ndarray):
        policy = legal_split(center, t, policy)
    if center.adaptive:
        demands = np.broadcast_to(common_demand(center, t, weights, demands), demands.shape)
    worst = policy_loads(center, t, policy)
    bound = price_bound(center, t, weights, demands)
    return PeriodProof(
        float(worst.max()), bound, policy, worst, weights, demands, np.zeros(0, dtype=np.int64)
    )


def enough(low: float, high: float, gap: float) -> bool:
    """Whether this bracket on the peak load gives the verdict, and is no wider than `gap`."""
    return (
        math.isfinite(high)
        and not low <= ROBUST_LIMIT < high
        and (math.isinf(gap) or high - low <= gap * low)
    )
