"""Compile the kernels ahead of the first solve: `python -m qualplan.engine.warmup`."""

import numpy as np

from qualplan.engine.adaptive.rule_solver import RuleSolver
from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.relaxation import Relaxation, SharedRelaxation
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds.dual_search import dual_search
from qualplan.engine.heuristics.annealing import local_search
from qualplan.engine.heuristics.primal_search import primal_search
from qualplan.engine.period.loads import period_loads
from qualplan.engine.period.proof import Certificate
from qualplan.engine.saddle.solver import SaddleSolver
from qualplan.fab.build import work_centers
from qualplan.fab.options import Options
from qualplan.fab.run import Run
from qualplan.fab.synthetic.generator import generate


def call_every_kernel() -> None:
    """The first call of a kernel loads it from the cache, or else compiles and caches it."""
    (center,) = work_centers(generate("b", seed=0, scale=0.2, periods=3), Options())
    thread = SearchThread(Problem(center, list_candidates(center, ()), [2], ()), Run())
    nothing, shared = np.zeros_like(thread.plan), SharedRelaxation(thread.problem)
    next(primal_search(thread, nothing, shared))
    next(dual_search(thread, shared))
    next(local_search(thread, nothing, seed=0))
    Relaxation(thread.problem).advance(1)
    ideal = center.ideal()
    loads = period_loads(ideal, 2, ideal.qualified[2])
    start = Certificate.at(next(SaddleSolver(loads).estimates(Run())).point, ideal, loads)
    next(RuleSolver(loads, start).peaks(Run()))


if __name__ == "__main__":
    call_every_kernel()
