"""The analyses' own numerical methods against general solvers, NumPy and SciPy."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.spatial import HalfspaceIntersection

from benchmarks.libraries_rivals import Centers, Row, compared, require_same, rival, timed, times
from qualplan import Observation, calibrate
from qualplan.analysis.calibration import quantiles
from qualplan.analysis.knapsacks import best_demands
from qualplan.analysis.simulation.overtime import overtimes
from qualplan.analysis.simulation.scenarios import Scenarios
from qualplan.fab.center import DemandSet, Floats, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.fab.tables import Family
from qualplan.numerics.highs import Program
from qualplan.proof.corners import top_corners
from qualplan.proof.packing import best_rise
from qualplan.solving.measures import theta as largest
from qualplan.solving.measures.balancing import Balancer
from qualplan.solving.measures.flows import Flows
from qualplan.solving.planner import plan_center
from qualplan.solving.variants import covered_part

SCENARIOS, EXPONENT = 50, 20.0
# Devex pricing and unperturbed costs, with which HiGHS needs up to half less time on the overtime LPs.
_TUNED = {"simplex_dual_edge_weight_strategy": 1, "dual_simplex_cost_perturbation_multiplier": 0.0}


class Splitting:
    """The last period's scenarios, stated in the way that suits a general solver best.

    Columns are amounts of work, so that demand changes only the right-hand sides. Operations with one
    machine are taken out as fixed load.
    """

    def __init__(self, center: WorkCenter) -> None:
        t = len(center.periods) - 1
        self.flows = flows = Flows(covered_part(center, t), t)
        self.forecast, self.demands = center.nominal[t], Scenarios(center, 0).draw(SCENARIOS)[:, t]
        self.cost = flows.usable_hours / flows.usable_hours.max()
        pairs, shared = np.arange(len(flows.machine)), np.diff(flows.first) > 1
        free = shared[flows.operation]
        unit = np.maximum.reduceat(flows.unit_load, flows.first[:-1])
        shape = len(self.cost), len(pairs)
        load = sparse.csc_matrix((flows.unit_load / unit[flows.operation], (flows.machine, pairs)), shape)
        flow = sparse.csc_matrix((np.ones(len(pairs)), (flows.operation, pairs)))
        work = flows.volumes(self.demands) * unit
        self.flow, self.load = flow[shared][:, free], load[:, free]
        self.work, self.fixed = work[:, shared], work[:, ~shared] @ load[:, ~free].T


def _with_nominal_plan(center: WorkCenter) -> WorkCenter:
    return center.with_orders(
        plan_center(center.at_demand(center.nominal), Options(), run=Run.lasting(60)).orders
    )


def overtime(centers: Centers) -> Iterator[Row]:
    problems = {}
    for kind, center in centers.items():
        problems[f"{kind} today"] = Splitting(center)
        problems[f"{kind} with the nominal plan"] = Splitting(_with_nominal_plan(center))

    def race(problem: Splitting, solve: Callable[[Splitting], list[float]]) -> float:
        found, theirs = timed(lambda: solve(problem))
        overtimes(problem.flows, problem.demands[:1], Run())  # loads the kernels
        hours, ours = timed(lambda: overtimes(problem.flows, problem.demands, Run()))
        require_same("The overtime", found, hours.sum(axis=1) / problem.flows.usable_hours.max(), 1e-5)
        return theirs / ours

    def measure(solve: Callable[[Splitting], list[float]]) -> str:
        return ", ".join(f"{times(race(problem, solve))} on {name}" for name, problem in problems.items())

    rivals = {
        "HiGHS's simplex, from the last basis": partial(_overtime_by_highs, solver="simplex", **_TUNED),
        "HiGHS's interior point": partial(_overtime_by_highs, solver="ipx", run_crossover="off"),
        "PIQP": _overtime_by_piqp,
        "Clarabel": _overtime_by_clarabel,
    }
    for library, solve in rivals.items():
        yield compared("Interior point method, on the overtime LPs", library, measure, solve)


def _overtime_by_highs(problem: Splitting, **options: float | str) -> list[float]:
    program, flow, load = Program(**options), problem.flow.tocoo(), problem.load.tocoo()
    program.add_columns(flow.shape[1])
    over = program.add_columns(len(problem.cost), cost=problem.cost)
    flow_rows = program.add_rows(flow.shape[0], (flow.row, flow.col, flow.data))
    load_rows = program.add_rows(len(over), (load.row, load.col, load.data), (np.arange(len(over)), over, -1))
    found = []
    for work, fixed in zip(problem.work, problem.fixed, strict=True):
        program.set_row_bounds(flow_rows, work, work)
        program.set_row_bounds(load_rows, -np.inf, 1 - fixed)
        found.append(program.solve().objective)
    return found


def _overtime_lp(problem: Splitting) -> tuple[Floats, sparse.csc_matrix, sparse.csc_matrix]:
    """The costs, the flow rows and the load rows, over the work and then the overtime."""
    both = sparse.bmat([[problem.flow, None], [problem.load, -sparse.eye(len(problem.cost))]], "csc")
    operations, pairs = problem.flow.shape
    return np.append(np.zeros(pairs), problem.cost), both[:operations], both[operations:]


def _overtime_by_piqp(problem: Splitting) -> list[float]:
    solver, (cost, flow, load) = rival("piqp").SparseSolver(), _overtime_lp(problem)
    linear = sparse.csc_matrix((len(cost), len(cost)))
    solver.setup(linear, cost, flow, problem.work[0], load, None, 1 - problem.fixed[0], 0 * cost, None)
    found = []
    for work, fixed in zip(problem.work, problem.fixed, strict=True):
        solver.update(b=work, h_u=1 - fixed)
        solver.solve()
        found.append(cost @ solver.result.x)
    return found


def _overtime_by_clarabel(problem: Splitting) -> list[float]:
    clarabel, (cost, flow, load) = rival("clarabel"), _overtime_lp(problem)
    cones = [clarabel.ZeroConeT(flow.shape[0]), clarabel.NonnegativeConeT(load.shape[0] + len(cost))]
    sides = np.hstack([problem.work, 1 - problem.fixed, np.zeros((SCENARIOS, len(cost)))])
    return _by_clarabel(cost, sparse.vstack([flow, load, -sparse.eye(len(cost))], "csc"), sides, cones)


def _by_clarabel(cost: Floats, rows: sparse.csc_matrix, sides: Floats, cones: list[object]) -> list[float]:
    """The least cost for each of the `sides`, with side - rows @ x in the cones; NaN where it gives up."""
    clarabel = rival("clarabel")
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((len(cost),) * 2), cost, rows, sides[0], cones, settings
    )
    found = []
    for side in sides:
        solver.update(b=side)
        solution = solver.solve()
        found.append(solution.obj_val if str(solution.status).endswith("Solved") else np.nan)
    return found


def balancing(centers: Centers) -> Iterator[Row]:
    def measure(problem: Splitting) -> str:
        found, theirs = timed(lambda: np.array(_least_norms_by_clarabel(problem)))
        balancer = Balancer(problem.flows, problem.forecast, EXPONENT)
        loads, ours = timed(lambda: balancer.loads(problem.demands))
        done = ~np.isnan(found)
        require_same("The balance", found[done], np.linalg.norm(loads[done], EXPONENT, axis=1), 1e-4)
        return f"{times(theirs / ours)}, and it gives up on {sum(~done)} of {SCENARIOS} demands"

    for kind, center in centers.items():
        yield compared(
            f"Utilization balancing, on {kind}", "Clarabel's power cones", measure, Splitting(center)
        )


def _least_norms_by_clarabel(problem: Splitting) -> list[float]:
    """Columns: the work, a part of the norm for each machine, and the norm, which is the parts' sum."""
    clarabel, (operations, pairs), machines = rival("clarabel"), problem.flow.shape, len(problem.cost)
    ones = np.ones((machines, 1))
    rows = sparse.bmat(
        [
            [problem.flow, None, None],
            [None, ones.T, -ones[:1]],
            [-sparse.eye(pairs), None, None],
            [None, -sparse.eye(machines), None],
            [None, None, -ones],
            [-problem.load, None, None],
        ],
        "csr",
    )
    sides = np.hstack([problem.work, np.zeros((SCENARIOS, 1 + pairs + 2 * machines)), problem.fixed])
    linear = operations + 1 + pairs
    order = np.append(np.arange(linear), linear + np.arange(3 * machines).reshape(3, machines).T)
    cones = [clarabel.ZeroConeT(operations + 1), clarabel.NonnegativeConeT(pairs)]
    cones += [clarabel.PowerConeT(1 / EXPONENT)] * machines
    return _by_clarabel(np.append(np.zeros(pairs + machines), 1), rows[order].tocsc(), sides[:, order], cones)


def knapsacks(centers: Centers) -> Iterator[Row]:
    center = centers["A"]
    demands = center.demand_set(len(center.periods) - 1)
    weights = np.random.default_rng(1).random((len(center.machines), len(center.products)))
    rise, ours = timed(lambda: best_rise(demands, weights))
    (worst, _), theirs = timed(lambda: best_demands(demands, weights))
    require_same("The worst demand", worst, demands.low + rise, 1e-6)
    yield Row("Fractional knapsacks, for all machines' worst cases", "HiGHS, as one LP", times(theirs / ours))


def corners(_: Centers) -> Iterator[Row]:
    result = ", ".join(f"{times(_race_qhull(count))} with {count} products" for count in (8, 12, 16))
    yield Row("Corners of one family's demand set", "SciPy's Qhull", result)


def _race_qhull(count: int) -> float:
    width = np.random.default_rng(1).uniform(1, 2, count)
    demands = DemandSet(0 * width, width, np.ones((1, count), bool), np.array([width.sum() / 2]))
    normals = np.vstack([-np.eye(count), np.eye(count), demands.member])
    halfspaces = np.column_stack([normals, -np.concatenate([0 * width, width, demands.room])])
    expected, ours = timed(lambda: np.concatenate(list(top_corners(demands, width > 0))))
    every, theirs = timed(lambda: HalfspaceIntersection(halfspaces, width / 4).intersections)
    top = every[every.sum(axis=1) > demands.room - 1e-9]
    require_same("The corners", np.sort(top, axis=0), np.sort(expected, axis=0), 1e-9)
    return theirs / ours


def theta(centers: Centers) -> Iterator[Row]:
    def by_bisect(load: Callable[[int], float], below: int, above: int) -> int:
        return bisect_right(range(above), ROBUST_LIMIT, below + 1, key=load)

    def race(center: WorkCenter) -> float:
        expected, ours = timed(lambda: largest.center_theta(center), 2)
        with patch.object(largest, "_first_overload", by_bisect):
            found, theirs = timed(lambda: largest.center_theta(center), 2)
        require_same("Theta", found, expected, 0)
        return theirs / ours

    result = ", ".join(f"{times(race(_with_nominal_plan(c)))} on {kind}" for kind, c in centers.items())
    yield Row("Interpolating search, in finding θ with the nominal plan", "`bisect`", result)


def calibration(centers: Centers) -> Iterator[Row]:
    center, random = centers["A"], np.random.default_rng(1)
    families = [Family(product, f"F{p % 3}") for p, product in enumerate(center.products)]
    history = [
        Observation(product, f"{month:02}", 100.0, 100 * random.lognormal(0, 0.3))
        for month in range(36)
        for product in center.products
    ]
    expected, ours = timed(lambda: calibrate(history, families), 2)
    with patch.object(quantiles, "_quantiles", _quantiles_by_numpy):
        found, theirs = timed(lambda: calibrate(history, families), 2)
    require_same("The calibration", found == expected, True, 0)
    yield Row("Weighted quantiles, in a whole calibration", "`numpy.quantile`", times(theirs / ours))


def _quantiles_by_numpy(own: Floats, pool: Floats, levels: Floats, unseen: int) -> Floats:
    borrowed = quantiles.BORROWED if own.size else pool.size
    weights = np.concatenate([np.ones(own.size), np.full(pool.size, borrowed / pool.size)])
    raised = np.minimum(levels * (1 + unseen * own.size / (own.size + borrowed) ** 2) / (1 + 1e-9), 1)
    return np.quantile(np.concatenate([own, pool]), raised, weights=weights, method="inverted_cdf")
