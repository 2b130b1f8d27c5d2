"""Theta against Algorithm 1 on LPs, and simulation against one LP a scenario and period.

python -m benchmarks.analyses [--quick] [--periods N] [FOLDER ...]

Both sides run in this process on one core and are timed in CPU seconds. Their answers are compared too.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from qualplan.analysis.simulation.monte_carlo import Trial, simulate_center
from qualplan.analysis.simulation.overtime import overtime_by_lp
from qualplan.analysis.simulation.scenarios import Scenarios
from qualplan.analysis.simulation.violations import Judge
from qualplan.engine import WarmStart
from qualplan.engine.period.counterpart import add_counterpart
from qualplan.engine.period.loads import period_loads
from qualplan.fab.build import work_centers
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.fab.synthetic.generator import generate
from qualplan.numerics.highs import Program
from qualplan.reading.inspection import read_fab
from qualplan.solving.measures.flows import Flows
from qualplan.solving.measures.theta import period_theta
from qualplan.solving.planner import plan_center

Result = TypeVar("Result")

SCENARIOS, SIMULATED_THETA, EPSILON = 3600, 0.3, 1e-4


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def robust_by_lp(center: WorkCenter, t: int) -> bool:
    if len(center.uncovered(t)):
        return False
    program = Program(solver="ipm")  # several times faster on these LPs than the default simplex
    peak = int(program.add_columns(1, cost=1.0)[0])
    add_counterpart(program, period_loads(center, t, center.qualified[t]), peak=peak)
    return program.solve().objective <= ROBUST_LIMIT


def algorithm_1(center: WorkCenter, t: int) -> float | None:
    """It stops at an absolute 1e-4, which takes fewer LPs than the paper's relative one."""
    if not robust_by_lp(center.at_theta(0), t):
        return None
    low, high = 0.0, 1.0
    while high - low > EPSILON:
        middle = (low + high) / 2
        low, high = (middle, high) if robust_by_lp(center.at_theta(middle), t) else (low, middle)
    return low


def theta_row(center: WorkCenter, count: int) -> tuple[float, float]:
    """Over the last `count` periods. Each starts cold, so that a few periods stand for all."""
    periods = range(len(center.periods))[-count:]
    found, ours = timed(lambda: [period_theta(center, t, WarmStart(), Run()) for t in periods])
    expected, theirs = timed(lambda: [algorithm_1(center, t) for t in periods])
    if not np.allclose(
        np.array(found, float), np.array(expected, float), atol=1.01 * EPSILON, rtol=0, equal_nan=True
    ):
        sys.exit(f"Theta differs: {found} against {expected}")
    return ours, theirs


def simulation_row(center: WorkCenter, quick: bool) -> tuple[float, float]:
    """The LPs are timed on a sample of the scenarios and scaled up. They leave out the balancing."""
    trial = Trial(("today",), scenarios=SCENARIOS // 4 if quick else SCENARIOS)
    sample = Scenarios(center, trial.seed).draw(10 if quick else 50)
    found = Judge(center, trial.gamma, Run()).judge(sample, Run()).overtime
    flows = [Flows(center, t) for t in range(len(center.periods))]
    expected, theirs = timed(
        lambda: [
            [overtime_by_lp(*pair, Run()).sum() for pair in zip(flows, demands, strict=True)]
            for demands in sample
        ]
    )
    if not np.allclose(found, expected, atol=1e-3):
        sys.exit("The overtime differs from the LP's.")
    _, ours = timed(lambda: simulate_center(center, Options(), trial))
    return ours, theirs * trial.scenarios / len(sample)


def rows(center: WorkCenter, periods: int, quick: bool) -> Iterator[tuple[str, int, float, float]]:
    orders = plan_center(center.at_demand(center.nominal), Options(), run=Run.lasting(300)).orders
    nominal = center.with_orders(orders)
    period_theta(nominal, len(center.periods) - 1, WarmStart(), Run())  # loads the kernels
    yield f"θ of {periods} periods, nominal plan", 10, *theta_row(nominal, periods)
    yield f"θ of {periods} periods, ideal", 10, *theta_row(center.ideal(), periods)
    yield "simulate, nominal plan", 5, *simulation_row(nominal, quick)
    yield "simulate, today's qualifications", 5, *simulation_row(center, quick)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, help="fabs to use in place of a generated one")
    parser.add_argument("--kind", choices="ab", default="a", help="of the generated fab")
    parser.add_argument("--periods", type=int, default=7, help="how many of the last periods get a theta")
    parser.add_argument("--quick", action="store_true", help="a small fab and fewer scenarios, as a trial")
    flags = parser.parse_args()
    fabs = {path.name: read_fab(path) for path in flags.folders} or {
        f"generated {flags.kind}": generate(flags.kind, scale=0.1 if flags.quick else 1)
    }
    print("| fab | work | ours (s) | plain LPs (s) | ratio | target |\n|---|---|---|---|---|---|")
    for name, fab in fabs.items():
        largest = max(work_centers(fab, Options(theta=SIMULATED_THETA)), key=lambda center: len(center.cost))
        periods = min(flags.periods, len(largest.periods))
        for work, target, ours, theirs in rows(largest, periods, flags.quick):
            figures = f"{ours:.2f} | {theirs:.1f} | {theirs / ours:.1f}× | {target}×"
            print(f"| {name} | {work} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
