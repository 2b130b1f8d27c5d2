"""What the warm start saves after a small change. These jobs run in a solver process, as a worker's do.

The warm start is unpickled and pickled again inside the timed part, as there. Turning tables into arrays is
outside it on both sides, and is timed apart.
"""

import math
import pickle
import random
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from qualplan.engine import WarmStart, compile_kernels
from qualplan.engine.period.exact_lp import least_peak
from qualplan.engine.period.loads import period_loads
from qualplan.fab.build import work_centers
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT, CenterPlan
from qualplan.fab.run import Run
from qualplan.fab.tables import Fab
from qualplan.proof.split import worst_loads
from qualplan.reading.inspection import read_fab
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center

Result = TypeVar("Result")

PRODUCTS_CHANGED = 5


class Race(NamedTuple):
    warm_seconds: float
    cold_seconds: float
    settled: bool  # both sides ended before their limit
    agree: bool


class Change(NamedTuple):
    build_seconds: float
    as_it_stands: Race
    with_plan: Race
    solving: Race


def after_changes(folder: Path, theta: float, count: int, limit: float, *, run: Run) -> list[Change]:
    """Each change starts from the same warm start: that of one check, one plan and the check of that plan."""
    compile_kernels()
    fab, options, warm_start = read_fab(folder), Options(theta=theta), WarmStart()
    (center,) = work_centers(fab, options)

    def planned(center: WorkCenter, warm_start: WarmStart) -> CenterPlan:
        return plan_center(center, options, warm_start=warm_start, run=Run.lasting(limit, run.threads))

    check_center(center, gap=None, warm_start=warm_start)
    orders = planned(center, warm_start).orders
    check_center(center.with_orders(orders), gap=None, warm_start=warm_start)
    kept = pickle.dumps(warm_start, pickle.HIGHEST_PROTOCOL)
    changes = []
    for seed in range(count):
        (changed,), build_seconds = timed(partial(work_centers, nudged(fab, seed), options))
        checks = [_revalidation(view, kept) for view in (changed, changed.with_orders(orders))]
        warm, warm_seconds = timed(partial(remembering, kept, partial(planned, replace(changed))))
        cold, cold_seconds = timed(partial(planned, replace(changed), WarmStart()))
        settled = warm.status == cold.status == "optimal"
        solving = Race(warm_seconds, cold_seconds, settled, not settled or math.isclose(warm.cost, cold.cost))
        changes.append(Change(build_seconds, checks[0], checks[1], solving))
    return changes


def nudged(fab: Fab, seed: int) -> Fab:
    """A few products rise by 1% in every period."""
    products = sorted({row.product for row in fab.demand if row.quantity})
    moved = set(random.Random(seed).sample(products, min(PRODUCTS_CHANGED, len(products))))
    rows = (row._replace(quantity=row.quantity * 1.01) if row.product in moved else row for row in fab.demand)
    return replace(fab, demand=tuple(rows))


def _revalidation(center: WorkCenter, kept: bytes) -> Race:
    """Both sides have one thread. A period in which an operation has no machine needs no LP."""
    check, warm_seconds = timed(
        lambda: remembering(kept, lambda warm_start: check_center(center, gap=None, warm_start=warm_start))
    )
    cold_seconds, verdicts = 0.0, []
    for t, is_open in enumerate(center.qualified):
        split = np.zeros(len(center.cost))
        if not len(center.uncovered(t)):
            started = time.perf_counter()
            loads = period_loads(center, t, is_open)
            split[loads.pairs] = least_peak(loads, Run()).split
            cold_seconds += time.perf_counter() - started
        verdicts.append(bool(worst_loads(center, t, split).max() <= ROBUST_LIMIT))
    return Race(warm_seconds, cold_seconds, True, verdicts == [period.robust for period in check.periods])


def remembering(kept: bytes, work: Callable[[WarmStart], Result]) -> Result:
    warm_start = pickle.loads(kept)
    result = work(warm_start)
    pickle.dumps(warm_start, pickle.HIGHEST_PROTOCOL)
    return result


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started
