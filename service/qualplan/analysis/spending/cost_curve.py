"""What is proved of one work center's least cost at each theta of a grid, and the solve that adds to it."""

import math
import threading
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan
from qualplan.fab.run import OutOfTime, Run
from qualplan.solving.planner import plan_center
from qualplan.solving.variants import raised_budgets


class Solved(NamedTuple):
    plan: CenterPlan
    warm_start: WarmStart | None = None  # None if the solver process was stopped
    complete: bool = False  # more time would not change the plan


class Question(NamedTuple):
    """The solve may stop once a plan costs `enough` or less, or the bound is above `too_much`."""

    warm_start: WarmStart | None
    enough: float = -math.inf
    too_much: float = math.inf
    needs_plan: bool = False  # a bound alone does not answer it


class CostCurve:
    """A plan also covers every lower theta, and a bound holds for every higher one.

    That needs the demand sets to be nested, which they are from the theta at which no budget is raised.
    """

    def __init__(self, center: WorkCenter, grid: list[float]) -> None:
        self.center = center
        self._thetas = np.minimum(grid, center.theta)  # no work center goes beyond its own theta
        self._first_nested = next((theta for theta in self._thetas if self.is_nested(theta)), math.inf)
        self.bounds = np.zeros(len(grid))  # infinite where there is no plan
        self.costs = np.full(len(grid), math.inf)
        self.complete = np.zeros(len(grid), dtype=bool)  # a solve at this very theta has run to its end
        self._cheapest: dict[int, Solved] = {}
        self._latest: WarmStart | None = None

    def at(self, theta: float) -> WorkCenter:
        return self.center.at_theta(min(theta, self.center.theta))

    def is_nested(self, theta: float) -> bool:
        """Whether the demand set at this theta is part of that at every higher one."""
        center = self.center
        visiting = np.bincount(center.route_product, minlength=len(center.products)) > 0
        return not raised_budgets(self.at(theta))[:, center.member @ visiting].any()

    def add(self, i: int, solved: Solved) -> None:
        plan, theta = solved.plan, self._thetas[i]
        same = self._thetas == theta
        nested = (self._thetas >= self._first_nested) & (theta >= self._first_nested)
        higher, lower = same | (nested & (self._thetas > theta)), same | (nested & (self._thetas < theta))
        self.bounds[higher] = np.maximum(self.bounds[higher], math.inf if plan.bound is None else plan.bound)
        self.complete[same] |= solved.complete
        self._latest = solved.warm_start or self._latest
        if plan.status in ("optimal", "feasible"):
            # On a tie the plan made for a theta wins there, since its orders start as late as that allows.
            for j in np.flatnonzero((lower & (plan.cost < self.costs)) | (same & (plan.cost <= self.costs))):
                self.costs[j], self._cheapest[int(j)] = plan.cost, solved

    def is_settled(self, i: int) -> bool:
        return bool(self.complete[i] or self.bounds[i] >= self.costs[i])

    def covers_all(self, i: int) -> bool:
        """Whether the plan for this theta is also that for the highest."""
        last = len(self.costs) - 1
        return last in self._cheapest and self.plan(last).orders == self.plan(i).orders

    def warm_start(self, i: int) -> WarmStart | None:
        return self._cheapest[i].warm_start if i in self._cheapest else self._latest

    def plan(self, i: int) -> CenterPlan:
        """The cheapest plan that is known to cover this theta, with the best bound."""
        plan = self._cheapest[i].plan
        bound = min(float(self.bounds[i]), plan.cost)
        return replace(plan, status="optimal" if bound >= plan.cost else "feasible", bound=bound)


@dataclass(frozen=True)
class _UntilAnswered(Run):
    answered: threading.Event = field(default_factory=threading.Event)

    def remaining(self) -> float:
        return 0.0 if self.answered.is_set() else super().remaining()

    def require_time(self) -> None:
        if self.answered.is_set():
            raise OutOfTime
        super().require_time()


def solve(center: WorkCenter, options: Options, question: Question, *, run: Run) -> Solved:
    """Plan until the question is answered. A best effort answers none, so none is sought."""
    answered, allowed = threading.Event(), run.remaining()

    def report(news: object) -> None:
        if not isinstance(news, CenterPlan):
            run.report(news)
            return
        run.report(Solved(news))
        found = news.status in ("optimal", "feasible")
        too_dear = (
            news.bound is not None and news.bound > question.too_much and (found or not question.needs_plan)
        )
        if (
            too_dear
            or news.status == "infeasible"
            or (news.status == "feasible" and news.cost <= question.enough)
        ):
            answered.set()

    warm_start = question.warm_start or WarmStart()
    until = _UntilAnswered(run.deadline, run.threads, report, answered)
    plan = plan_center(center, replace(options, theta=center.theta), warm_start=warm_start, run=until)
    return Solved(plan, warm_start, until.remaining() > 0.1 * allowed)
