"""`--method reference`: a MIP in Pyomo, whose plans get the same independent check as the engine's."""

import contextlib

import numpy as np

from qualplan.engine import Incumbent, leaving_time, plan_cost, start_late
from qualplan.fab.center import NO_ORDER
from qualplan.fab.rules import beyond_rule
from qualplan.fab.run import OutOfTime, Run
from qualplan.models.qualification import add_rule, nominal_model, robust_model
from qualplan.models.solve import Found, solve_model
from qualplan.models.two_stage import two_stage_model


def search_plan(best: Incumbent, run: Run) -> None:
    with contextlib.suppress(OutOfTime):
        _solve(best, leaving_time(run))
    start_late(best, run)


def _solve(best: Incumbent, run: Run) -> None:
    center = best.center
    uncertain_model = two_stage_model if center.adaptive else robust_model
    model = (uncertain_model if center.deviation.any() else nominal_model)(center, best.rules)
    if len(model.OQ) == 0:  # nothing to decide, and HiGHS would not read a model with no columns
        best.failing_period(np.full(len(center.cost), NO_ORDER), run)
        best.raise_bound(np.inf)
        return

    def note(found: Found) -> None:
        best.raise_bound(found.bound)
        if found.starts is not None:
            with contextlib.suppress(OutOfTime):
                best.failing_period(found.starts, run, found.splits)

    while not best.settled:
        found = solve_model(model, center, run, note)
        if found.starts is None or not found.finished:
            note(found)
            return
        failing = best.failing_period(found.starts, run, found.splits)
        if failing is None:
            best.raise_bound(plan_cost(center, found.starts))
            return
        # HiGHS's tolerances let an overload through. Rule the plan out and go on.
        add_rule(model, beyond_rule(center, found.starts, failing))
