"""What kept decision rules save after a small change. It runs in a solver process, as in `engine_warm.py`."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.engine_warm import Race, nudged, remembering, timed
from qualplan.engine import WarmStart, compile_kernels
from qualplan.fab.build import work_centers
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import CenterCheck
from qualplan.fab.run import Run
from qualplan.reading.inspection import read_fab
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center


def revalidations(folder: Path, theta: float, count: int, limit: float, *, run: Run) -> list[Race]:
    """The verdict on the work center with its plan, from kept rules and anew. Both sides have one thread."""
    compile_kernels()
    fab, options, warm_start = read_fab(folder), Options(theta=theta, split="adaptive"), WarmStart()
    (center,) = work_centers(fab, options)
    orders = plan_center(center, options, warm_start=warm_start, run=Run.lasting(limit, run.threads)).orders
    _verdicts(center.with_orders(orders), warm_start)
    kept, races = pickle.dumps(warm_start, pickle.HIGHEST_PROTOCOL), []
    for seed in range(count):
        changed = work_centers(nudged(fab, seed), options)[0].with_orders(orders)
        warm, warm_seconds = timed(partial(remembering, kept, partial(_verdicts, replace(changed))))
        cold, cold_seconds = timed(partial(_verdicts, replace(changed), WarmStart()))
        agree = [period.robust for period in warm.periods] == [period.robust for period in cold.periods]
        races.append(Race(warm_seconds, cold_seconds, cold.robust, agree))
    return races


def _verdicts(center: WorkCenter, warm_start: WarmStart) -> CenterCheck:
    return check_center(center, gap=None, warm_start=warm_start)
