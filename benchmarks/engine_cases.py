"""The problems that the engine is timed on: generated ones, or those in a folder of instances."""

import csv
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.load_fabs import synthetic_fab
from qualplan.fab.synthetic.generator import generate
from qualplan.fab.tables import Capacity, Demand, Fab, Period, Qualification, Route
from qualplan.files.writing import write_fab

_PUBLISHED = {"gap1-0": 150261, "gap4-0": 300423, "gap8-0": 480797, "scp41": 429}


class Known(NamedTuple):
    """The cheapest plan and the best bound on record."""

    cost: float
    bound: float


@dataclass(frozen=True)
class Case:
    part: str
    fab: str
    theta: float
    folder: Callable[[], Path]  # a generated fab is written when it is first asked for
    known: Known | None = None
    work_center: str | None = None
    known_by_center: dict[str, Known | None] = field(default_factory=dict)  # None: no plan covers it
    baseline: "Case | None" = None  # the same kind of fab at the paper's size, or without cycle time

    @property
    def name(self) -> str:
        return f"{self.fab}{'/' + self.work_center if self.work_center else ''}@{self.theta:g}"


def generated_cases(scratch: Path, scale: float) -> Iterator[Case]:
    fabs: dict[str, Callable[[], Fab]] = {
        "gen-a1": partial(generate, "a", 1, scale),
        "gen-a2": partial(generate, "a", 2, scale),
        "gen-b1": partial(generate, "b", 1, scale),
        "gen-b2": partial(generate, "b", 2, scale),
        "gen-a1-starts": partial(generate, "a", 1, scale, cycle_time_days=45),
        "gen-small-a": partial(generate, "a", 1, 0.01, 3),
        "gen-small-b": partial(generate, "b", 1, 0.025, 3),
        "gen-cover": partial(set_cover, round(200 * scale), round(1000 * scale)),
        "gen-fab": partial(synthetic_fab, max(round(105 * scale), 2)),
        "gen-a-x10": partial(generate, "a", 1, 10 * scale),
    }

    def written(fab: str) -> Path:
        if not (scratch / fab).exists():
            write_fab(fabs[fab](), scratch / fab)
        return scratch / fab

    def case(part: str, fab: str, theta: float, baseline: Case | None = None) -> Case:
        return Case(part, fab, theta, partial(written, fab), baseline=baseline)

    thetas: dict[str, dict[str, tuple[float, ...]]] = {
        "proved": {"gen-a1": (0.1, 0.3), "gen-a2": (0.1, 0.3), "gen-b1": (0.05, 0.1), "gen-b2": (0.05,)},
        "open": {"gen-a1": (0.5, 0.7), "gen-a2": (0.5,), "gen-b1": (0.2,), "gen-b2": (0.1, 0.2)},
        "small": {"gen-a1": (0,), "gen-b1": (0,), "gen-small-a": (0, 0.3), "gen-small-b": (0, 0.15)},
        "cover": {"gen-cover": (0,)},
        "fab": {"gen-fab": (0.2,)},
        "warm": {"gen-a1": (0.3,)},
        "outage": {"gen-a1": (0.3,)},
        "retire": {"gen-a1": (0.1,)},
    }
    for part, by_fab in thetas.items():
        yield from (case(part, fab, theta) for fab, values in by_fab.items() for theta in values)
    yield case("large", "gen-a-x10", 0.3, case("large", "gen-a1", 0.3))
    yield case("starts", "gen-a1-starts", 0.2, case("starts", "gen-a1", 0.2))


def adaptive_cases(scratch: Path, scale: float, folder: Path | None) -> Iterator[Case]:
    """For the adaptive split's benchmark: the cases in the folder, or else generated ones."""
    if folder is None:
        fabs = {case.fab: case.folder for case in generated_cases(scratch, scale)}
        thetas = {"gen-a1": (0.2, 0.5, 0.7), "gen-a2": (0.5, 0.7), "gen-b1": (0.05, 0.2), "gen-b2": (0.2,)}
        yield from (
            Case("plans", fab, theta, fabs[fab]) for fab, values in thetas.items() for theta in values
        )
        others = [("fab", "gen-fab", 0.2), ("warm", "gen-a1", 0.7), ("large", "gen-a-x10", 0.3)]
        yield from (Case(part, fab, theta, fabs[fab]) for part, fab, theta in others)
        return
    for row in _rows(folder / "known-adaptive.csv"):
        known = Known(float(row["best_cost"]), float(row["proved_bound"]))
        yield Case(
            "plans", row["instance"], float(row["theta"]), partial(folder.joinpath, row["instance"]), known
        )
    for part, fab, theta in [("fab", "smt2020-fab", 0.2), ("warm", "a1", 0.7), ("large", "a-x10", 0.3)]:
        if (folder / fab).is_dir():
            yield Case(part, fab, theta, partial(folder.joinpath, fab))


def set_cover(weeks: int, machines: int) -> Fab:
    """One operation needs a machine every week. Each machine is up in about 2% of the weeks."""
    rng, first = random.Random(1), date(2027, 1, 4)
    periods = [
        Period(f"W{week:03}", first + timedelta(7 * week), first + timedelta(7 * week + 6))
        for week in range(weeks)
    ]
    names = [f"M{number:04}" for number in range(machines)]
    up = [
        Capacity(m, 100, period=p.period) for p in periods for m in rng.sample(names, max(machines // 50, 2))
    ]
    return Fab(
        periods=tuple(periods),
        capacity=(*(Capacity(name, 0) for name in names), *up),
        qualifications=tuple(Qualification("job", m, "qualifiable", 1, rng.randint(1, 100)) for m in names),
        routes=(Route("P", "job", 1),),
        demand=tuple(Demand("P", row.period, 10) for row in periods),
    )


def instance_cases(folder: Path) -> Iterator[Case]:
    """The cases whose fabs are in the folder."""
    return (case for case in _instance_cases(folder) if case.folder().is_dir())


def _instance_cases(folder: Path) -> Iterator[Case]:
    def place(fab: str) -> Callable[[], Path]:
        return partial(folder.joinpath, fab)

    listed = _rows(folder / "known.csv")
    for row in listed:
        fab, known = row["instance"], Known(float(row["best_cost"]), float(row["proved_bound"]))
        yield Case(
            "proved" if known.cost == known.bound else "open", fab, float(row["theta"]), place(fab), known
        )
    for fab in (*dict.fromkeys(row["instance"] for row in listed), "jordan-graves"):
        yield Case("small", fab, 0, place(fab))
    for fab, optimum in _PUBLISHED.items():
        yield Case("cover" if fab == "scp41" else "small", fab, 0, place(fab), Known(optimum, optimum))

    whole = "smt2020-fab"
    centers = _known_by_center(folder, whole)
    one_order = [name for name, known in centers.items() if known == Known(1, 1)]
    yield from (Case("small", whole, 0.2, place(whole), Known(1, 1), name) for name in one_order[:3])
    yield (plain := Case("fab", whole, 0.2, place(whole), known_by_center=centers))
    starts = "smt2020-starts"
    yield Case(
        "starts", starts, 0.2, place(starts), known_by_center=_known_by_center(folder, starts), baseline=plain
    )
    yield Case("outage", "a1", 0.3, place("a1"))
    yield Case("retire", "a1", 0.1, place("a1"))
    yield Case("warm", "a1", 0.3, place("a1"))
    yield Case("large", "a-x10", 0.3, place("a-x10"), baseline=Case("large", "a1", 0.3, place("a1")))


def _known_by_center(folder: Path, fab: str) -> dict[str, Known | None]:
    return {
        row["work_center"]: Known(float(row["best_cost"]), float(row["proved_bound"]))
        if row["best_cost"]
        else None
        for row in _rows(folder / f"{fab}-known.csv")
    }


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
