"""The parts of the engine's benchmark. Each prints its tables and scores its targets."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field

from benchmarks.engine_cases import Case, Known
from benchmarks.engine_commands import Outcome, median, run_command
from benchmarks.engine_report import Scores, amount, heading, row, verdict
from benchmarks.engine_warm import PRODUCTS_CHANGED, Race, after_changes
from qualplan.fab.options import Options
from qualplan.solving.processes.cores import available_cores
from qualplan.solving.processes.process import SolverProcess

DEFAULT_LIMIT = Options().time_limit
PAPER_MEGABYTES, LARGE_MEGABYTES = 500, 2000
EXIT_SECONDS = 1.5  # a command that must end within some time gets that much less as its limit
_STEADY_SECONDS = 30  # a longer reference solve is not repeated
ROUNDING = 1 + 1e-9
FIGURES = "status", "cost", "bound", "seconds", "MB"


@dataclass
class Bench:
    reference_parts: Sequence[str]
    reference_limit: float
    engine_limit: float  # caps every limit of the engine's, for a trial
    jobs: int
    repeats: int
    scores: Scores = field(default_factory=Scores)
    paper_megabytes: dict[str, float] = field(default_factory=dict)

    def proved(self, cases: Sequence[Case]) -> None:
        ours = self._engine_table("Paper-size cases that should be proved", cases)
        self.paper_megabytes |= {name: outcome.megabytes for name, outcome in ours.items()}
        self.scores.add_each("All proved", {name: o.status == "optimal" for name, o in ours.items()})
        ratios = [
            outcome.counted_seconds / ours[name].counted_seconds
            for name, outcome in self._reference_table(cases, ours).items()
        ]
        target = "At least 100× the reference, geometric mean"
        if len(ratios) == len(cases):
            mean = statistics.geometric_mean(ratios)
            self.scores.add(target, f"{mean:.1f}×", mean >= 100)
        else:
            self.scores.add(target, "-", None)

    def open(self, cases: Sequence[Case]) -> None:
        ours = self._engine_table("Paper-size cases with no known optimum", cases)
        self.paper_megabytes |= {name: outcome.megabytes for name, outcome in ours.items()}
        rivals = {name: Known(o.cost, o.bound) for name, o in self._reference_table(cases, ours).items()}
        rivals |= {case.name: case.known for case in cases if case.known}
        cheap = {n: ours[n].has_plan and ours[n].cost <= k.cost * ROUNDING for n, k in rivals.items()}
        strong = {n: ours[n].bound * ROUNDING >= k.bound for n, k in rivals.items()}
        self.scores.add_each("No dearer plan than listed, or else than the reference's", cheap)
        self.scores.add_each("No weaker bound than listed, or else than the reference's", strong)
        self.scores.add_each("Aim: a gap under 10%", {name: _gap(o) < 0.1 for name, o in ours.items()})

    def small(self, cases: Sequence[Case]) -> None:
        """Times are short and close, so the methods take turns and never run beside anything."""
        title = f"Nominal and small problems, median of {self.repeats}"
        heading(title, "case", *FIGURES, "reference: seconds", "share of that", "verdict")
        met = {}
        for case in cases:
            ours: list[Outcome] = []
            theirs: list[Outcome] = []
            for _ in range(self.repeats):
                ours.append(self._engine(case))
                steady = any(earlier.seconds > _STEADY_SECONDS for earlier in theirs)
                if case.part in self.reference_parts and not steady:
                    theirs.append(self._reference(case, ours[-1]))
            outcome, compared = median(ours), ["-", "-"]
            if theirs and all(entry.answer for entry in theirs):
                share = outcome.seconds / median(theirs).counted_seconds
                met[case.name] = outcome.finished and share <= 1.2
                compared = [f"{median(theirs).counted_seconds:.2f}", f"{share:.2f}"]
            row(case.name, *figures(outcome), *compared, verdict(met.get(case.name)))
        self.scores.add_each("Nominal and small: at most 1.2× the reference's time", met)

    def cover(self, cases: Sequence[Case]) -> None:
        ours = self._engine_table("Set cover", cases)
        self._reference_table(cases, ours)
        for case in cases:
            outcome = ours[case.name]
            right = case.known is None or outcome.cost == case.known.cost
            self.scores.add(
                f"{case.name}: proved within {DEFAULT_LIMIT:g} s",
                f"{outcome.status}, {amount(outcome.cost)} in {outcome.seconds:.1f} s",
                outcome.status == "optimal" and right and outcome.seconds <= DEFAULT_LIMIT,
            )

    def fab(self, cases: Sequence[Case]) -> None:
        for case in cases:
            outcome = self._engine(case, 30 - EXIT_SECONDS)
            counts = Counter(entry["status"] for entry in outcome.answer.get("work_centers", ()))
            heading("A whole fab", "case", "limit (s)", "seconds", "MB", "work centers")
            tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
            row(case.name, f"{outcome.limit:g}", *figures(outcome)[-2:], tally)
            answered = bool(counts) and not counts["unknown"]
            measured = f"{outcome.seconds:.1f} s, {counts['unknown']} unknown"
            self.scores.add(f"{case.name}: all within 30 s", measured, answered and outcome.seconds <= 30)
            self.score_work_centers(case, outcome)

    def score_work_centers(self, case: Case, outcome: Outcome) -> None:
        found = {e["work_center"]: Outcome(0, 0, 0, e) for e in outcome.answer.get("work_centers", ())}
        heading("Its work centers that are not robust", "work center", *FIGURES[:3], "known")
        for name, entry in found.items():
            known = case.known_by_center.get(name)
            if entry.cost:
                row(name, *figures(entry)[:3], listed(known))
            if name in case.known_by_center:
                cross_check(self.scores, name, entry, known or Known(math.inf, math.inf), "the listed result")
        self.scores.add_each(
            f"{case.name}: no plan dearer than known",
            {
                name: name in found and found[name].cost <= known.cost * ROUNDING
                for name, known in case.known_by_center.items()
                if known
            },
        )

    def warm(self, cases: Sequence[Case]) -> None:
        for case in cases:
            arguments = case.folder(), case.theta, self.repeats, min(DEFAULT_LIMIT, self.engine_limit)
            with closing(SolverProcess()) as solver:
                changes = solver.call(after_changes, *arguments, threads=available_cores())
            title = (
                f"{case.name} after {PRODUCTS_CHANGED} products rise by 1%, mean of {self.repeats} changes"
            )
            heading(title, "work", "warm (ms)", "against", "that (ms)", "ratio")
            self._race(case, "revalidating as it stands", "its LPs", 50, [c.as_it_stands for c in changes])
            self._race(case, "revalidating with its plan", "its LPs", 50, [c.with_plan for c in changes])
            self._race(case, "solving again", "a cold start", 3, [c.solving for c in changes])
            build = statistics.mean(change.build_seconds for change in changes)
            row("tables to arrays, left out of both sides", f"{1e3 * build:.1f}", "-", "-", "-")

    def large(self, cases: Sequence[Case]) -> None:
        for case in cases:
            heading("Ten times the paper's size", "command", "case", "limit (s)", *FIGURES)
            checks = [self._check(each) for each in (case.baseline, case) if each]
            plan = self._engine(case, 120 - EXIT_SECONDS)
            row("plan", case.name, f"{plan.limit:g}", *figures(plan))
            ratio = checks[1].seconds / checks[0].seconds
            self.scores.add(
                f"{case.name}: check in at most 15× the time at the paper's size",
                f"{ratio:.1f}×",
                all(check.answer for check in checks) and ratio <= 15,
            )
            self.scores.add(
                f"{case.name}: a robust plan within 120 s",
                f"{plan.status}, {plan.seconds:.1f} s",
                plan.has_plan and plan.seconds <= 120,
            )
            peak = max(checks[1].megabytes, plan.megabytes)
            self.scores.add(
                f"{case.name}: at most {LARGE_MEGABYTES} MB", f"{peak:.0f}", peak <= LARGE_MEGABYTES
            )

    def score_memory(self) -> None:
        if self.paper_megabytes:
            name, peak = max(self.paper_megabytes.items(), key=lambda entry: entry[1])
            target = f"At most {PAPER_MEGABYTES} MB at the paper's size"
            self.scores.add(target, f"{peak:.0f}, on {name}", peak <= PAPER_MEGABYTES)

    def _check(self, case: Case) -> Outcome:
        limit = min(120, self.engine_limit)
        outcome = median([run_command("check", case, limit) for _ in range(self.repeats)])
        status = {True: "robust", False: "not robust", None: "failed"}[outcome.answer.get("robust")]
        row("check", case.name, f"{limit:g}", status, "-", "-", *figures(outcome)[-2:])
        return outcome

    def _race(self, case: Case, work: str, rival: str, target: int, races: Sequence[Race]) -> None:
        warm = statistics.mean(race.warm_seconds for race in races)
        cold = statistics.mean(race.cold_seconds for race in races)
        row(work, f"{1e3 * warm:.1f}", rival, f"{1e3 * cold:.0f}", f"{cold / warm:.1f}×")
        settled = all(race.settled for race in races)
        self.scores.add(
            f"{case.name}: {work} {target}× faster than {rival}",
            f"{cold / warm:.1f}×" + ("" if settled else ", not all proved"),
            settled and cold / warm >= target,
        )
        if not all(race.agree for race in races):
            self.scores.contradictions.append(f"{case.name}: {work} and {rival} give different answers.")

    def _engine(self, case: Case, limit: float = DEFAULT_LIMIT) -> Outcome:
        outcome = run_command("plan", case, min(limit, self.engine_limit))
        if case.known:
            cross_check(self.scores, case.name, outcome, case.known, "the listed result")
        return outcome

    def _reference(self, case: Case, ours: Outcome) -> Outcome:
        outcome = run_command("plan", case, self.reference_limit, "--method=reference")
        cross_check(self.scores, case.name, ours, Known(outcome.cost, outcome.bound), "the reference")
        return outcome

    def _engine_table(self, title: str, cases: Sequence[Case]) -> dict[str, Outcome]:
        heading(title, "case", *FIGURES, "gap", "known")
        outcomes = {}
        for case in cases:
            outcomes[case.name] = outcome = self._engine(case)
            row(case.name, *figures(outcome), f"{_gap(outcome):.1%}", listed(case.known))
        return outcomes

    def _reference_table(self, cases: Sequence[Case], ours: dict[str, Outcome]) -> dict[str, Outcome]:
        """After the engine's runs, so that it never takes a core from them. A failed run is left out."""
        if cases[0].part not in self.reference_parts:
            return {}
        title = f"The reference on these, {self.jobs} at a time, stopped at {self.reference_limit:g} s"
        heading(title, "case", *FIGURES, "counted seconds", "over the engine's")

        def solve(case: Case) -> Outcome:
            outcome = self._reference(case, ours[case.name])
            ratio = (
                f"{outcome.counted_seconds / ours[case.name].counted_seconds:.1f}×" if outcome.answer else "-"
            )
            row(case.name, *figures(outcome), f"{outcome.counted_seconds:.1f}", ratio)
            return outcome

        with ThreadPoolExecutor(self.jobs) as lanes:
            return {c.name: o for c, o in zip(cases, lanes.map(solve, cases), strict=True) if o.answer}


PARTS: dict[str, Callable[[Bench, Sequence[Case]], None]] = {
    "proved": Bench.proved,
    "open": Bench.open,
    "small": Bench.small,
    "cover": Bench.cover,
    "fab": Bench.fab,
    "warm": Bench.warm,
    "large": Bench.large,
}


def cross_check(scores: Scores, name: str, ours: Outcome, other: Known, source: str) -> None:
    if ours.bound > other.cost * ROUNDING or other.bound > ours.cost * ROUNDING:
        scores.contradictions.append(
            f"{name}: the engine has {listed(Known(ours.cost, ours.bound))}, {source} {listed(other)}."
        )


def figures(outcome: Outcome) -> list[str]:
    cost, bound = (amount(outcome.answer.get(name)) for name in ("cost", "bound"))
    return [outcome.status, cost, bound, f"{outcome.seconds:.2f}", f"{outcome.megabytes:.0f}"]


def listed(known: Known | None) -> str:
    if known is None:
        return "-"
    return amount(known.cost) if known.cost == known.bound else f"{amount(known.bound)}..{amount(known.cost)}"


def _gap(outcome: Outcome) -> float:
    if not outcome.has_plan:
        return 1.0
    return 1 - outcome.bound / outcome.cost if outcome.cost else 0.0
