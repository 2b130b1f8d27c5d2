"""Qualifications against random demands, and the price of uncertainty: the paper's section 5.3."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from qualplan.analysis.figures import tidy
from qualplan.analysis.simulation.scenarios import Scenarios
from qualplan.analysis.simulation.violations import Judge, Tally, Violations
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.outages import without_outages
from qualplan.fab.results import Order, Status
from qualplan.fab.run import OutOfTime, Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.solving.driver import FabDriver
from qualplan.solving.planner import plan_center
from qualplan.solving.variants import own_orders

Qualifications = Literal["today", "nominal", "robust", "given"]

_BATCH = 200
_RANGES = {"scenarios": (1, 10**7), "seed": (0, 2**63 - 1), "gamma": (1.1, 200), "hindsight": (0, 10**7)}


@dataclass(frozen=True)
class Spread:
    mean: float
    std: float
    min: float
    max: float


@dataclass(frozen=True)
class Hindsight:
    """The cheapest plans for the first scenarios, each made as if its demand and outages had been known."""

    scenarios: int  # those with a plan that is proved cheapest
    not_proved: int  # further scenarios, for which time ran out
    without_plan: int  # further scenarios, which no plan covers
    cost: Spread | None


@dataclass(frozen=True)
class Outcome:
    qualifications: Qualifications
    status: Status | None  # of the nominal or the robust plan
    orders: int
    cost: float
    violations: Violations
    price_of_uncertainty: Spread | None = None  # the cost of a robust or given plan, less that with hindsight


@dataclass(frozen=True)
class CenterSimulation:
    work_center: str
    scenarios: int  # fewer than asked for if time ran out
    outcomes: tuple[Outcome, ...]
    hindsight: Hindsight | None = None
    theta: float | None = None  # on the worker's store, a work center may have its own
    outages: bool = field(default=False, kw_only=True)  # one machine at random is down in each period


@dataclass(frozen=True)
class Simulation:
    theta: float
    scenarios: int
    seed: int
    gamma: float
    work_centers: tuple[CenterSimulation, ...]


class Trial(NamedTuple):
    qualifications: tuple[Qualifications, ...]
    orders: tuple[Order, ...] = ()
    scenarios: int = 3600
    seed: int = 0
    gamma: float = 20.0
    hindsight: int = 0


class _Candidate(NamedTuple):
    name: Qualifications
    status: Status | None
    orders: tuple[Order, ...]


def simulate(
    fab: Fab,
    options: Options = Options(),
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] | None = None,
    qualifications: Sequence[Qualifications] = (),
    scenarios: int = 3600,
    seed: int = 0,
    gamma: float = 20.0,
    hindsight: int = 20,
    progress: Watcher = ignore,
) -> Simulation:
    """Try sets of qualifications against the same seeded demands.

    `qualifications` defaults to "given" if there are `orders`, and else to "today", "nominal" and "robust".
    `gamma` is the exponent of utilization balancing. The first `hindsight` scenarios also get a plan of
    their own, against which a robust or given plan is priced.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    default: list[Qualifications] = ["today", "nominal", "robust"] if orders is None else ["given"]
    names = tuple(dict.fromkeys(qualifications or default))
    trial = Trial(names, tuple(orders or ()), scenarios, seed, gamma, hindsight)
    if faults := list(_faults(trial, orders is not None)):
        raise InputError(faults)
    if orders:
        driver.centers(orders)  # refuses those that name nothing known
    found = driver.each(simulate_center, driver.centers(), driver.options, trial, share_time=True)
    return Simulation(options.theta, scenarios, seed, gamma, tuple(found))


def _faults(trial: Trial, has_orders: bool) -> Iterator[Fault]:
    for name, (low, high) in _RANGES.items():
        if not low <= (value := getattr(trial, name)) <= high:
            yield Fault("bad-option", f"{value} is out of range. Use {low:,} to {high:,}.", name)
    for name in trial.qualifications:
        if name not in (known := get_args(Qualifications)):
            yield Fault("bad-option", f'"{name}" is unknown. Use {", ".join(known)}.', "qualifications")
    if "given" in trial.qualifications and not has_orders:
        yield Fault("bad-option", '"given" needs a plan. Name its file with --plan.', "qualifications")


def simulate_center(
    center: WorkCenter, options: Options, trial: Trial, *, run: Run = Run()
) -> CenterSimulation:
    """At the deadline, the result for the scenarios that were done."""
    candidates = [_candidate(center, name, options, trial, run) for name in trial.qualifications]
    priced = trial.hindsight > 0 and any(map(_is_priced, candidates))
    result = None
    with suppress(OutOfTime):
        for result in _tallies(
            center, candidates, trial, replace(run.part(0.75 if priced else 1), report=run.report)
        ):
            run.report(result)
    if result is None:
        raise OutOfTime("The time limit passed before any scenario was judged. Raise it with --time-limit.")
    if not priced:
        return result
    costs, hindsight = _hindsight(center, options, trial.seed, min(trial.hindsight, result.scenarios), run)
    outcomes = tuple(
        replace(outcome, price_of_uncertainty=_spread([outcome.cost - cost for cost in costs]))
        if _is_priced(candidate)
        else outcome
        for candidate, outcome in zip(candidates, result.outcomes, strict=True)
    )
    return replace(result, outcomes=outcomes, hindsight=hindsight)


def _candidate(
    center: WorkCenter, name: Qualifications, options: Options, trial: Trial, run: Run
) -> _Candidate:
    if name in ("today", "given"):
        return _Candidate(name, None, own_orders(center, trial.orders) if name == "given" else ())
    run.report(Progress(f"the {name} plan"))
    facing = without_outages(center.at_demand(center.nominal)) if name == "nominal" else center
    plan = plan_center(facing, options, run=run.part(0.3))
    return _Candidate(name, plan.status, plan.orders)


def _is_priced(candidate: _Candidate) -> bool:
    return candidate.name == "given" or (
        candidate.name == "robust" and candidate.status in ("optimal", "feasible")
    )


def _tallies(
    center: WorkCenter, candidates: list[_Candidate], trial: Trial, run: Run
) -> Iterator[CenterSimulation]:
    """The result after each batch of scenarios. Candidates with the same orders are judged once."""
    plans = dict.fromkeys(candidate.orders for candidate in candidates)
    judges = {orders: Judge(center.with_orders(orders), trial.gamma, run) for orders in plans}
    tallies = {orders: Tally(center) for orders in plans}
    stream, done = Scenarios(center, trial.seed), 0
    while done < trial.scenarios:
        run.require_time()
        run.report(Progress("scenarios", done, trial.scenarios))
        # A small first batch gives a result early.
        demands = stream.draw(min(_BATCH if done else _BATCH // 10, trial.scenarios - done))
        cases = stream.draw_cases(len(demands))
        for orders, judge in judges.items():
            tallies[orders].add(judge.judge(demands, run, cases))
        done += len(demands)
        outcomes = (
            Outcome(
                name, status, len(orders), tidy(sum(o.cost for o in orders)), tallies[orders].violations()
            )
            for name, status, orders in candidates
        )
        yield CenterSimulation(
            center.name, done, tuple(outcomes), theta=center.theta, outages=center.has_outages
        )


def _hindsight(
    center: WorkCenter, options: Options, seed: int, count: int, run: Run
) -> tuple[list[float], Hindsight]:
    stream, warm_start, plans = Scenarios(center, seed), WarmStart(), []
    plain = replace(options, alternatives=0, prefer=None)
    with suppress(OutOfTime):
        for done in range(count):
            run.require_time()
            run.report(Progress("plans with hindsight", done, count))
            known = without_outages(center, stream.draw_cases(1)[0]).at_demand(stream.draw(1)[0])
            plans.append(plan_center(known, plain, warm_start=warm_start, run=run.part(0.5)))
    # A search that was cut short may hold every pair there is, and one such plan would swamp the mean.
    costs = [plan.cost for plan in plans if plan.status == "optimal"]
    hopeless = sum(plan.status == "infeasible" for plan in plans)
    return costs, Hindsight(len(costs), count - len(costs) - hopeless, hopeless, _spread(costs))


def _spread(values: list[float]) -> Spread | None:
    if not values:
        return None
    return Spread(*(tidy(round(float(figure(values)), 9)) for figure in (np.mean, np.std, np.min, np.max)))
