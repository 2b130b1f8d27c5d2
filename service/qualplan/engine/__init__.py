"""The engine: a Benders decomposition of the robust qualification problem (Benders, 1962).

The master problem chooses the orders. Each period is a subproblem, which a first-order method, an augmented
Lagrangian, solves. docs/engine.md describes the whole and lists the works that the modules cite.

The engine searches by any heuristic, and keeps only what `qualplan.proof` has checked in closed form. Other
packages may import only this module, which import-linter enforces. Importing it does not load Numba.
"""

from qualplan.engine.incumbent import Incumbent, plan_cost
from qualplan.engine.latest_starts import leaving_time, start_late
from qualplan.engine.period.counterpart import add_counterpart
from qualplan.engine.period.loads import period_loads
from qualplan.engine.period.proof import PeriodProof
from qualplan.engine.period.verdict import prove
from qualplan.engine.search import eliminate, search_plan
from qualplan.engine.warm_start import WarmStart

__all__ = [
    "Incumbent",
    "PeriodProof",
    "WarmStart",
    "add_counterpart",
    "compile_kernels",
    "eliminate",
    "leaving_time",
    "period_loads",
    "plan_cost",
    "prove",
    "search_plan",
    "start_late",
]


def compile_kernels() -> None:
    """Load every kernel from the cache, or else compile it, so that no solve pays for that."""
    from qualplan.engine.warmup import call_every_kernel  # Numba takes half a second to load

    call_every_kernel()
