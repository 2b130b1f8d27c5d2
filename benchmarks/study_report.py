"""The study's results as tables and figures, beside those of Perraudat et al., Omega 106 (2022) 102537."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from qualplan import Plan
from qualplan.analysis.simulation.monte_carlo import CenterSimulation, Hindsight, Violations

Row = Sequence[object]

# What the paper prints, by work center and theta. None stands for the ideal theta.
PAPER_ORDERS = {("A", 0.2): 7, ("A", 0.3): 9, ("A", None): 96, ("B", 0.1): 7, ("B", None): "135 (≥ 102)"}
PAPER_SECONDS = {
    ("A", 0.1): 46,
    ("A", 0.7): 1551,
    ("A", None): 656,
    ("B", 0.1): 85,
    ("B", 0.2): 3472,
    ("B", None): 3600,
}
PAPER_TABLE_4 = {
    ("A", 0.1): "1.08, 0.30, 2",
    ("A", 0.2): "3.10, 0.63, 4",
    ("A", 0.3): "5.05, 0.85, 7",
    ("A", 0.4): "7.96, 1.11, 10",
    ("A", 0.5): "12.70, 1.41, 15",
    ("A", 0.6): "18.44, 1.68, 21",
    ("A", 0.7): "31.99, 2.03, 35",
    ("B", 0.1): "2.88, 0.41, 5",
    ("B", 0.2): "16.66, 0.94, 19",
}
PAPER_TABLE_5 = {
    ("A", 0.1): ("0.72%", "0.058, 8", "0.004, 0.010"),
    ("A", 0.2): ("15.64%", "1.241, 8", "0.010, 0.029"),
    ("A", 0.3): ("26.19%", "2.080, 12", "0.015, 0.046"),
    ("A", 0.4): ("30.78%", "2.670, 13", "0.020, 0.066"),
    ("A", 0.5): ("38.39%", "3.693, 24", "0.024, 0.086"),
    ("A", 0.6): ("45.31%", "5.058, 36", "0.027, 0.106"),
    ("A", 0.7): ("57.83%", "7.704, 51", "0.030, 0.126"),
    ("B", 0.1): ("15.56%", "7.096, 11", "0.010, 0.029"),
    ("B", 0.2): ("44.28%", "8.947, 22", "0.014, 0.048"),
}
PAPER_TABLE_6 = {
    "A": [(4, 0.043), (84, 0.043), (251, 0.061), (611, 0.071), (1119, 0.152)],
    "B": [(4, 0.024), (14, 0.021), (77, 0.012), (224, 0.087), (394, 0.140)],
}
FINDINGS = {
    "The forecast needs few orders: at most 10": "4; 4",
    "The nominal plan absorbs little: θ below 0.1": "0.043; 0.024",
    "It is risky: over 10% of the scenarios overload at θ 0.2": "15.6%; 44.3%",
    "Uncertainty costs under 2 orders a machine, at the last θ before the ideal": "1.75; 0.63",
    "The ideal θ takes under 15% of the qualifiable pairs": "3.4%; 10.6%",
    "Five machines an operation absorb a θ below 0.2": "0.152; 0.140",
    "Robust plans below the ideal θ are all proved optimal": "7 of 7; 2 of 2",
}


class Flexible(NamedTuple):
    """A plan for the forecast alone, and the theta that it absorbs."""

    alpha: int
    plan: Plan
    theta: float | None


class Adaptive(NamedTuple):
    plan: Plan
    seconds: float
    simulation: CenterSimulation | None = None  # of that plan


@dataclass(frozen=True)
class Point:
    theta: float
    robust: Plan
    seconds: float
    simulation: CenterSimulation | None = None  # of the nominal plan
    adaptive: Adaptive | None = None

    @property
    def hindsight(self) -> Hindsight | None:
        known = self.simulation and self.simulation.hindsight
        return known if known and known.cost else None

    @property
    def violations(self) -> Violations | None:
        return self.simulation and self.simulation.outcomes[0].violations

    @property
    def price(self) -> tuple[float, float, float] | None:
        """Of uncertainty: its mean, standard deviation and maximum."""
        if self.hindsight is None or not has_plan(self.robust):
            return None
        known = self.hindsight.cost
        return self.robust.cost - known.mean, known.std, self.robust.cost - known.min


@dataclass(frozen=True)
class Study:
    name: str
    machines: int
    qualifiable: int
    nominal: Flexible
    points: list[Point]  # the last is at the ideal theta
    alphas: list[Flexible]


def has_plan(found: Plan) -> bool:
    return found.status in ("optimal", "feasible")


def orders(found: Plan) -> str:
    if not has_plan(found):
        return f"none found (≥ {found.bound:g})" if found.bound is not None else "infeasible"
    return f"{found.cost:g}" + ("" if found.status == "optimal" else f" (≥ {found.bound:g})")


def measures(result: Study) -> Iterator[tuple[str, bool] | None]:
    """For each of FINDINGS, our figure and whether it holds; None if the run did not get that figure."""
    nominal, (*below, ideal) = result.nominal, result.points
    yield (orders(nominal.plan), nominal.plan.cost <= 10) if has_plan(nominal.plan) else None
    yield None if nominal.theta is None else (f"{nominal.theta:.3f}", nominal.theta < 0.1)
    found = next((point.violations for point in below if point.theta == 0.2), None)
    yield found and (f"{found.share:.1%}", found.share > 0.1)
    price = below[-1].price if below else None
    yield price and (f"{price[2] / result.machines:.2f}", price[2] < 2 * result.machines)
    share = ideal.robust.cost / result.qualifiable
    yield (f"{share:.1%}", share < 0.15) if has_plan(ideal.robust) else None
    theta = result.alphas[-1].theta
    yield None if theta is None else (f"{theta:.3f}", theta < 0.2)
    proved = sum(point.robust.status == "optimal" for point in below)
    yield f"{proved} of {len(below)}", proved == len(below)


def finding_rows(results: list[Study]) -> Iterator[Row]:
    for (finding, paper), *ours in zip(FINDINGS.items(), *map(measures, results), strict=True):
        verdicts = ("not measured" if found is None else "yes" if found[1] else "**no**" for found in ours)
        yield finding, paper, "; ".join(found[0] if found else "-" for found in ours), "; ".join(verdicts)


def price_rows(result: Study) -> Iterator[Row]:
    for point in result.points:
        is_ideal = point is result.points[-1]
        key = result.name, None if is_ideal else point.theta
        known = point.hindsight
        yield (
            *(result.name, f"{point.theta:g}" + " (ideal)" * is_ideal),
            *(orders(point.robust), PAPER_ORDERS.get(key), f"{point.seconds:.1f}", PAPER_SECONDS.get(key)),
            known and f"{known.cost.mean:.2f} ({known.scenarios})",
            point.price and "{:.2f}, {:.2f}, {:g}".format(*point.price),
            PAPER_TABLE_4.get(key),
        )


def violation_rows(result: Study) -> Iterator[Row]:
    for point in result.points:
        if found := point.violations:
            share, counts, excess = PAPER_TABLE_5.get((result.name, point.theta), (None,) * 3)
            yield (
                *(result.name, point.theta, point.simulation.scenarios, f"{found.share:.2%}", share),
                *(f"{found.mean_count:.3f}, {found.max_count}", counts),
                *(f"{found.mean_excess:.3f}, {found.max_excess:.3f}", excess),
            )


def split_rows(result: Study) -> Iterator[Row]:
    for point in result.points:
        if point.adaptive:
            found, seconds, trial = point.adaptive
            overloaded = trial and f"{trial.outcomes[0].violations.share:.2%} of {trial.scenarios}"
            fixed = orders(point.robust), f"{point.seconds:.1f}"
            yield result.name, f"{point.theta:g}", *fixed, orders(found), f"{seconds:.1f}", overloaded


def alpha_rows(result: Study) -> Iterator[Row]:
    for ours, (count, theta) in zip(result.alphas, PAPER_TABLE_6[result.name], strict=True):
        yield result.name, ours.alpha, orders(ours.plan), count, ours.theta, theta


def table(title: str, headers: str, rows: Iterable[Row]) -> str:
    lines = (f"| {' | '.join('-' if cell is None else str(cell) for cell in row)} |\n" for row in rows)
    return f"\n### {title}\n\n| {headers} |\n|{'---|' * len(headers.split('|'))}\n{''.join(lines)}"


def markdown(results: list[Study]) -> str:
    findings = "finding | paper: A; B | here: A; B | carries over"
    price = (
        "robust orders | paper | seconds | paper | hindsight: mean (plans) | price: mean, std, max | paper"
    )
    risk = "scenarios | overloaded | paper | violations: mean, max | paper | excess: mean, max | paper"
    return (
        table("Findings", findings, finding_rows(results))
        + table(
            "Robust plans and the price of uncertainty (table 4)",
            f"work center | θ | {price}",
            (row for result in results for row in price_rows(result)),
        )
        + table(
            "The fixed and the adaptive split",
            "work center | θ | fixed: orders | seconds | adaptive: orders | seconds | scenarios overloaded",
            (row for result in results for row in split_rows(result)),
        )
        + table(
            "Violations under the nominal plan (table 5)",
            f"work center | θ | {risk}",
            (row for result in results for row in violation_rows(result)),
        )
        + table(
            "Nominal plans with α machines an operation (table 6)",
            "work center | α | orders | paper | θ absorbed | paper",
            (row for result in results for row in alpha_rows(result)),
        )
    )


def draw(results: list[Study], path: Path) -> None:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    *panels, clock = figure.subplots(1, len(results) + 1)
    for number, (result, axes) in enumerate(zip(results, panels, strict=True), start=3):
        thetas = [point.theta for point in result.points]
        planned = [point for point in result.points if has_plan(point.robust)]
        axes.plot([p.theta for p in planned], [p.robust.cost for p in planned], "o-", label="fixed split")
        axes.plot(thetas, [point.robust.bound for point in result.points], "x--", label="its bound")
        adaptive = {
            p.theta: p.adaptive.plan.cost for p in result.points if p.adaptive and has_plan(p.adaptive.plan)
        }
        axes.plot(list(adaptive), list(adaptive.values()), "D-", label="adaptive split")
        known = [point for point in result.points if point.hindsight]
        means = [point.hindsight.cost.mean for point in known]
        axes.plot([point.theta for point in known], means, "s:", label="hindsight, mean")
        axes.axhline(result.nominal.plan.cost, color="grey", lw=1, label="nominal")
        title = f"Figure {number}: work center {result.name}"
        axes.set(title=title, xlabel="θ", ylabel="orders", yscale="log")
        axes.legend(frameon=False)
        clock.plot(thetas, [p.seconds for p in result.points], marker="o^"[number - 3], label=result.name)
    clock.set(title="Figure 5: time for the robust plan", xlabel="θ", ylabel="seconds", ylim=(0, None))
    clock.legend(frameon=False)
    with rc_context({"svg.hashsalt": "study", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
