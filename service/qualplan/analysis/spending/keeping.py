"""Which pairs one work center keeps, as a planning problem.

Each pair that may lapse is taken away, and can be ordered back at once at the cost of its upkeep. The
cheapest plan that reaches today's cover is then the set to keep, and its lower bound limits the saving.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from qualplan.engine import Incumbent, WarmStart, eliminate, leaving_time
from qualplan.fab.center import NEVER, NO_ORDER, Flags, Floats, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.rules import alpha_rules
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.proof.policy import policy_loads
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import LEVEL_GAP, Goal
from qualplan.solving.planner import rounded_sum, search_method


class Choice(NamedTuple):
    lapsing: Flags  # K
    bound: float  # on the saving
    failing_periods: tuple[str, ...] | None = None
    undecided: bool = False  # some pairs stay only because a peak load is not known closely enough

    @classmethod
    def of_nothing(cls, upkeep: Floats) -> Self:
        """What holds with no solve."""
        return cls(np.zeros(len(upkeep), dtype=bool), upkeep_of(upkeep, upkeep > 0))


def upkeep_of(upkeep: Floats, pairs: Flags) -> float:
    return rounded_sum(upkeep[pairs])


def choose(center: WorkCenter, options: Options, upkeep: Floats, *, run: Run) -> Choice:
    """`upkeep` (K) is 0 for the pairs that stay. Each better choice and bound is reported on the way."""
    run.report(Progress("today's peak loads"))
    run, warm_start = leaving_time(run), WarmStart()  # The last choice must still be checked and reported.
    goal, undecided = _todays_cover(center, options.alpha, SolveContext(warm_start, run))
    # In those periods nothing changes, so they need no proof.
    staying = np.any(
        [center.usable_pairs(t) & center.qualified[t] & flag for t, flag in enumerate(undecided)], 0
    )
    goal = replace(goal, excused=goal.excused | undecided[:, None])
    offered = (upkeep > 0) & ~staying
    bare = _to_order_back(center, offered, upkeep)
    failing = tuple(period.period for period in goal.failing)
    choice = Choice.of_nothing(upkeep)._replace(failing_periods=failing, undecided=bool(undecided.any()))
    most = choice.bound

    def show(best: Incumbent) -> None:
        nonlocal choice
        lapsing = choice.lapsing if best.starts is None else offered & (best.starts == NO_ORDER)
        holds = (lapsing == choice.lapsing).all() or _keeps_cover(center, goal, lapsing, best)
        choice = choice._replace(lapsing=lapsing) if holds else choice
        saving = upkeep_of(upkeep, choice.lapsing)
        if holds and best.settled and best.starts is not None and not staying.any():
            choice = choice._replace(bound=saving)
        elif math.isfinite(best.bound):  # Keeping all is a plan, even if no proof of that was found again.
            choice = choice._replace(bound=max(float(f"{most - best.bound:.12g}"), saving))
        run.report(choice)
        run.report(Progress(f"best choice saves {saving:g}, bound {choice.bound:g}"))

    best = Incumbent(goal.view(bare), alpha_rules(bare, options.alpha), warm_start, show)
    best.announce()
    with suppress(OutOfTime):
        best.failing_period(np.full(len(upkeep), NO_ORDER), run)
        if options.method == "auto" and not best.settled:
            eliminate(best, run)
        if not best.settled:
            run.require_time()
            search_method(options)(best, run)
    return choice


def _todays_cover(center: WorkCenter, alpha: int, context: SolveContext) -> tuple[Goal, Flags]:
    """The goal with no room above today's peak loads, and the periods (T) whose peak load stays in doubt.

    A limit is a load that today's pairs are proved to reach, so the bound is valid. It lies within
    `LEVEL_GAP` of the least peak load, so that is the most by which a peak load can rise.
    """
    goal = Goal.reached_by(center, alpha, context)
    limit, undecided = goal.limit.copy(), np.zeros(len(center.periods), dtype=bool)
    covered = replace(center, waived=goal.excused)
    for t in filter(center.adapts, np.flatnonzero((limit > 1).any(axis=1)).tolist()):
        level = context.prove(covered, t, LEVEL_GAP)
        limit[t] = 1.0 if level.robust else level.peak
        undecided[t] = not (
            level.robust or (level.overloaded and level.peak <= level.bound * (1 + LEVEL_GAP))
        )
    return replace(goal, limit=limit), undecided


def _to_order_back(center: WorkCenter, offered: Flags, upkeep: Floats) -> WorkCenter:
    """Without the offered pairs. Each can be ordered by itself, and lasts as long as it would have."""
    ready = np.full(center.qualified.shape, NEVER)
    ready[:1, offered] = 0
    return replace(
        center,
        qualified=center.qualified & ~offered,
        leader=np.arange(len(upkeep)),
        cost=upkeep,
        discount=np.ones_like(center.discount),
        ready_if_started=ready,
        lost_from=center.qualified.sum(axis=0),
    )


def _keeps_cover(center: WorkCenter, goal: Goal, lapsing: Flags, best: Incumbent) -> bool:
    """Check the plan's policies in closed form on the work center itself, not on the planning problem."""
    after = replace(center, qualified=center.qualified & ~lapsing)
    view = goal.view(after)
    return goal.has_machines(after) and all(
        policy_loads(view, t, policy).max() <= ROBUST_LIMIT for t, policy in enumerate(best.policies)
    )
