"""Solving a Pyomo model of this package on HiGHS."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from qualplan.fab.center import NO_ORDER, Floats, Ints, WorkCenter
from qualplan.fab.run import Run

_INFEASIBLE = {TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded}
_OPTIONS = {"small_matrix_value": 1e-12}


class Found(NamedTuple):
    """What HiGHS claims, unchecked."""

    starts: Ints | None
    splits: dict[int, Floats]
    bound: float  # infinite if there is no plan
    finished: bool = False


def solve_model(model: Any, center: WorkCenter, run: Run, on_plan: Callable[[Found], None]) -> Found:
    """Each better plan goes to `on_plan` at once, so that it survives if HiGHS has to be killed."""
    solver = Highs()
    solver.set_instance(model)
    # Pyomo has no public way to watch HiGHS's incumbents.
    highs, column = solver._solver_model, solver._pyomo_var_to_solver_var_map

    def read(values: Any, bound: float) -> Found:
        starts = np.full(len(center.cost), NO_ORDER)
        taken = [
            index for index, var in model.OQ.items() if id(var) in column and values[column[id(var)]] > 0.5
        ]
        for start, k in sorted(taken, key=lambda index: -center.ready_if_started[index]):
            starts[k] = start
        splits = {t: np.zeros(len(center.cost)) for t in range(len(center.periods))}
        for (t, k), var in model.WIP.items():
            splits[t][k] = values[column[id(var)]]
        return Found(starts, splits, bound * model.cost_unit)

    highs.cbMipImprovingSolution.subscribe(
        lambda event: on_plan(read(np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound))
    )
    result = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=run.remaining(),
        rel_gap=0.0,  # a relative gap hides small differences between large costs
        abs_gap=1e-9,
        solver_options=_OPTIONS,
    )
    ending = result.termination_condition
    if ending in _INFEASIBLE:
        return Found(None, {}, math.inf, finished=True)
    if ending not in (TerminationCondition.convergenceCriteriaSatisfied, TerminationCondition.maxTimeLimit):
        raise RuntimeError(f"HiGHS ended with: {ending.name}.")
    bound = result.objective_bound or 0.0
    if result.incumbent_objective is None:
        return Found(None, {}, bound * model.cost_unit)
    return read(highs.getSolution().col_value, bound)._replace(
        finished=ending != TerminationCondition.maxTimeLimit
    )
