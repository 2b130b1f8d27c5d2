"""Weeks of moving forecasts under three policies: nominal and robust re-solving, and the worker's.

python -m benchmarks.replay [--quick] [--seeds 1 2 ...] [--set replace_saving=0.1 ...]

The figures are counts. The fabs are so small that solves end by themselves, whatever the machine's load.
docs/orders.md has the method.
"""

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from benchmarks.replay_world import World, lasting_fab
from qualplan.engine import WarmStart, compile_kernels
from qualplan.fab.build import work_centers
from qualplan.fab.dates.horizon import roll
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Run
from qualplan.fab.synthetic.generator import Kind
from qualplan.fab.tables import DEFAULT_WORK_CENTER, Fab
from qualplan.orders.state.book import Book
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.policy import Policy
from qualplan.orders.steps import apply, assess, work
from qualplan.solving.planner import plan_center

Planner = Callable[[Fab, date], Sequence[Order]]
NOMINAL, ROBUST, WORKER = "nominal re-solving", "robust re-solving", "the worker"
SCALES: dict[Kind, float] = {"a": 0.2, "b": 0.04}  # of the paper's operations and products


@dataclass(frozen=True)
class Setup:
    weeks: int = 26
    scale: float = 1.0  # of SCALES
    volatility: float = 0.03  # of a forecast, each week
    options: Options = field(default_factory=Options)
    policy: Policy = field(default_factory=Policy)


@dataclass
class Tally:
    periods: int = 0
    overloaded: float = 0.0  # periods, as a mean over the scenarios
    paid: float = 0.0
    added: int = 0
    withdrawn: int = 0
    moved: int = 0
    left: int = 0  # orders still on the list at the end

    @property
    def changed(self) -> int:
        return self.added + self.withdrawn + self.moved

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def compare(self, last_week: Sequence[Order], this_week: Sequence[Order]) -> None:
        was, now = (
            {(o.operation, o.machine): o.start_period for o in week} for week in (last_week, this_week)
        )
        self.added += len(now.keys() - was.keys())
        self.withdrawn += len(was.keys() - now.keys())
        self.moved += sum(was[pair] != now[pair] for pair in was.keys() & now.keys())


def from_scratch(options: Options, fab: Fab, today: date) -> Sequence[Order]:
    """What `qualplan plan` gives for today's tables, in which started work counts."""
    (center,) = work_centers(roll(fab, today), options)
    return plan_center(center, options, run=Run.lasting(options.time_limit)).orders


class Worker:
    """The steps of the worker, without its broker and store. Theta and diagnoses change no order."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._book, self._warm_start = setup, Book(DEFAULT_WORK_CENTER), WarmStart()

    def __call__(self, fab: Fab, today: date) -> Sequence[Order]:
        facts, warm_start = Facts(fab, today, self._setup.options, self._setup.policy), self._warm_start
        book = assess(facts, self._book, warm_start=warm_start).book
        while tasks := [task for task in book.pending if task in ("solve", "review")]:
            book = apply(
                work(tasks[0], facts, book, warm_start=warm_start), facts, book, warm_start=warm_start
            ).book
        self._book = book
        return book.proposed


def replay(world: World, planner: Planner, weeks: int) -> Tally:
    """The first week's list is no change, and neither is an order that leaves the list by being started."""
    tally, waiting = Tally(), []
    for week in range(weeks):
        orders = list(planner(world.tables(), world.today))
        if week:
            tally.compare(waiting, orders)
        waiting = world.start_due(orders)
        if week < weeks - 1:
            world.next_week()
    risks = world.overloads().mean(axis=0)
    return replace(
        tally, periods=len(risks), overloaded=float(risks.sum()), paid=world.paid, left=len(waiting)
    )


def replay_fab(setup: Setup, case: tuple[Kind, int]) -> dict[str, Tally]:
    kind, seed = case
    fab = lasting_fab(kind, seed, setup.scale * SCALES[kind], setup.weeks)
    planners: dict[str, Planner] = {
        NOMINAL: partial(from_scratch, replace(setup.options, theta=0)),
        ROBUST: partial(from_scratch, setup.options),
        WORKER: Worker(setup),
    }
    return {
        name: replay(World(fab, seed, setup.volatility, setup.options.theta), planner, setup.weeks)
        for name, planner in planners.items()
    }


def print_totals(totals: dict[str, Tally]) -> None:
    print(
        "\n| policy | overloaded periods | qualifications paid for | still listed | orders changed ", end=""
    )
    print("| added / withdrawn / moved |\n|---|---|---|---|---|---|")
    for name, t in totals.items():
        counts = f"{t.paid:g} | {t.left} | {t.changed} | {t.added} / {t.withdrawn} / {t.moved}"
        print(f"| {name} | {t.overloaded:.2f} of {t.periods} | {counts} |")
    ours, robust = totals[WORKER], totals[ROBUST]
    print("\n| the worker's | measured | target | |\n|---|---|---|---|")
    for name, part, whole, percent in (
        ("overloads, of nominal re-solving's", ours.overloaded, totals[NOMINAL].overloaded, 50),
        ("changes, of robust re-solving's", ours.changed, robust.changed, 20),
        ("cost, of robust re-solving's", ours.paid, robust.paid, 110),
    ):
        verdict = "met" if 100 * part <= percent * whole else "missed"
        print(f"| {name} | {_share(part, whole)} | at most {percent}% | {verdict} |")


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else f"{part:g} against 0"


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    return name, type(getattr(Policy(), name, 0.0))(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="one fab, six weeks")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(11, 17), help="each gives two fabs")
    parser.add_argument("--scale", type=float, default=Setup.scale, help="of the usual size")
    parser.add_argument("--volatility", type=float, default=Setup.volatility, help="of a forecast, each week")
    parser.add_argument("--set", type=_setting, nargs="+", default=[], help="thresholds of the worker")
    parser.add_argument("--time-limit", type=float, default=Options().time_limit, help="seconds a solve")
    parser.add_argument("--jobs", type=int, default=2, help="fabs replayed at once")
    flags = parser.parse_args()
    options = Options(time_limit=flags.time_limit)
    policy = Policy(**{"review_seconds": flags.time_limit} | dict(flags.set))
    setup = Setup(6 if flags.quick else 26, flags.scale, flags.volatility, options, policy)
    cases = [(kind, seed) for kind in SCALES for seed in flags.seeds][: 1 if flags.quick else None]
    totals = dict.fromkeys((NOMINAL, ROBUST, WORKER), Tally())
    print(f"| fab: overloaded / paid / changed | {' | '.join(totals)} |\n|---|---|---|---|")
    # Compiling inside a solve would use up its time.
    with ProcessPoolExecutor(flags.jobs, multiprocessing.get_context("spawn"), compile_kernels) as pool:
        for (kind, seed), tallies in zip(cases, pool.map(partial(replay_fab, setup), cases), strict=True):
            cells = (f"{t.overloaded:.2f} / {t.paid:g} / {t.changed}" for t in tallies.values())
            print(f"| {kind}, seed {seed} | {' | '.join(cells)} |", flush=True)
            totals = {name: total + tallies[name] for name, total in totals.items()}
    print_totals(totals)


if __name__ == "__main__":
    main()
