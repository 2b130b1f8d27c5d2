"""The paper's computational study (tables 4 to 6, figures 3 to 5) on synthetic work centers.

python -m benchmarks.study [--quick] [--out FOLDER]

It prints the tables as Markdown and writes the figures as SVG. There are about 45 steps, each stopped at
--time-limit, so the defaults end within an hour.
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from qualplan.analysis.plan import plan
from qualplan.analysis.robustness import robustness
from qualplan.analysis.simulation import CenterSimulation, Spread, simulate
from qualplan.fab.options import Options
from qualplan.fab.results import Plan
from qualplan.fab.synthetic import generate
from qualplan.fab.tables import Fab

THETAS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
ALPHAS = (1, 2, 3, 4, 5)
THETA_SECONDS = 300  # a theta has no best-so-far, and takes a few seconds


@dataclass(frozen=True)
class Point:
    theta: float
    robust: Plan
    seconds: float
    simulation: CenterSimulation | None = None  # of the nominal plan

    @property
    def hindsight(self) -> Spread | None:
        return self.simulation.hindsight.cost if self.simulation and self.simulation.hindsight else None


@dataclass(frozen=True)
class Study:
    name: str
    qualifiable: int
    nominal: Plan
    points: list[Point]  # the last is at the ideal theta
    alphas: list[tuple[int, Plan, float | None]]


def study(name: str, fab: Fab, flags: argparse.Namespace) -> Study:
    options, patient = Options(time_limit=flags.time_limit), Options(time_limit=THETA_SECONDS)
    nominal = plan(fab, replace(options, theta=0))
    ideal = robustness(fab, patient, ideal=True).theta or 0.0
    points = []
    for theta in [*(theta for theta in THETAS if theta < ideal), ideal]:
        started = time.perf_counter()
        robust = plan(fab, replace(options, theta=theta))
        point = Point(theta, robust, time.perf_counter() - started)
        if theta < ideal:
            trial = {"scenarios": flags.scenarios, "hindsight": flags.hindsight, "seed": flags.seed}
            result = simulate(fab, replace(options, theta=theta), orders=nominal.orders, **trial)
            point = replace(point, simulation=result.work_centers[0])
        points.append(point)
    flexible = [(alpha, plan(fab, replace(options, theta=0, alpha=alpha))) for alpha in ALPHAS]
    alphas = [
        (alpha, found, robustness(fab, patient, orders=found.orders).theta) for alpha, found in flexible
    ]
    return Study(name, sum(row.state == "qualifiable" for row in fab.qualifications), nominal, points, alphas)


def has_plan(found: Plan) -> bool:
    return found.status in ("optimal", "feasible")


def orders(found: Plan) -> str:
    if not has_plan(found):
        return f"none found (at least {found.bound:g})" if found.bound is not None else "infeasible"
    return f"{found.cost:g}" + ("" if found.status == "optimal" else f" (at least {found.bound:g})")


def price_rows(result: Study) -> Iterable[Sequence[object]]:
    for point in result.points:
        figures: Sequence[object] = ["-"] * 5
        if (
            (known := point.hindsight)
            and point.simulation
            and point.simulation.hindsight
            and has_plan(point.robust)
        ):
            price = point.robust.cost - known.mean, known.std, point.robust.cost - known.min
            figures = [
                point.simulation.hindsight.scenarios,
                *(f"{value:.2f}" for value in (known.mean, *price)),
            ]
        yield [point.theta, orders(point.robust), f"{point.seconds:.1f}", *figures]


def violation_rows(result: Study) -> Iterable[Sequence[object]]:
    for point in result.points:
        if point.simulation:
            found = point.simulation.outcomes[0].violations
            counts = f"{found.mean_count:.3f}", f"{found.mean_count_if_any:.3f}", found.max_count
            excess = f"{found.mean_excess:.3f}", f"{found.max_excess:.3f}"
            yield [point.theta, point.simulation.scenarios, f"{found.share:.2%}", *counts, *excess]


def table(title: str, headers: str, rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {headers} |\n|{'---|' * len(headers.split('|'))}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def report(result: Study) -> None:
    print(f"\n## Work center {result.name}\n\n{result.qualifiable} qualifiable pairs.", end=" ")
    print(f"Nominal plan: {orders(result.nominal)} orders. Ideal θ: {result.points[-1].theta}.")
    headers = "θ | robust orders | seconds | hindsight plans | their mean | PoU mean | std | max"
    table("Table 4: price of uncertainty", headers, price_rows(result))
    headers = "θ | scenarios | A | B mean | B mean if any | B max | C mean | C max"
    table("Table 5: violations under the nominal plan", headers, violation_rows(result))
    rows = ([alpha, orders(found), theta] for alpha, found, theta in result.alphas)
    table("Table 6: nominal plans with α machines an operation", "α | orders | θ", rows)


def draw(results: list[Study], path: Path) -> None:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    *panels, clock = figure.subplots(1, len(results) + 1)
    for number, (result, axes) in enumerate(zip(results, panels, strict=True), start=3):
        planned = [point for point in result.points if has_plan(point.robust)]
        axes.plot([p.theta for p in planned], [p.robust.cost for p in planned], "o-", label="robust")
        axes.plot(
            [p.theta for p in result.points],
            [p.robust.bound for p in result.points],
            "x--",
            label="its bound",
        )
        known = [(point.theta, point.hindsight.mean) for point in result.points if point.hindsight]
        axes.plot([theta for theta, _ in known], [mean for _, mean in known], "s:", label="hindsight, mean")
        axes.axhline(result.nominal.cost, color="grey", lw=1, label="nominal")
        axes.set(
            title=f"Figure {number}: work center {result.name}", xlabel="θ", ylabel="orders", ylim=(0, None)
        )
        axes.legend(frameon=False)
        seconds = [point.seconds for point in result.points]
        clock.plot([p.theta for p in result.points], seconds, marker="o^"[number - 3], label=result.name)
    clock.set(title="Figure 5: time for the robust plan", xlabel="θ", ylabel="seconds", ylim=(0, None))
    clock.legend(frameon=False)
    with rc_context({"svg.hashsalt": "study", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=3600, help="random demands at each theta")
    parser.add_argument(
        "--hindsight", type=int, default=100, help="of these, how many get a plan of their own"
    )
    parser.add_argument(
        "--time-limit", type=float, default=60, help="seconds for each plan and each simulation"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the work centers and the scenarios")
    parser.add_argument("--scale", type=float, default=1.0, help="size of the work centers; 1 is the paper's")
    parser.add_argument("--out", type=Path, default=Path("build/study"), help="folder for the figures")
    parser.add_argument(
        "--quick", action="store_true", help="small work centers and short limits, as a trial"
    )
    flags = parser.parse_args()
    if flags.quick:
        flags.scenarios, flags.hindsight, flags.time_limit, flags.scale = 100, 3, 4, 0.1
    print(f"Synthetic work centers, seed {flags.seed}, scale {flags.scale:g}; {flags.time_limit:g} s a step.")
    results = []
    for kind in "ab":
        results.append(study(kind.upper(), generate(kind=kind, seed=flags.seed, scale=flags.scale), flags))
        report(results[-1])
    flags.out.mkdir(parents=True, exist_ok=True)
    draw(results, flags.out / "study.svg")
    print(f"\nFigures: {flags.out / 'study.svg'}")


if __name__ == "__main__":
    main()
