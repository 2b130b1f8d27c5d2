"""The adaptive split against its targets, with the fixed split and a plain method on HiGHS beside it.

python -m benchmarks.adaptive [--instances FOLDER] [--quick] [--part PART ...] [--case 'b1@*' ...]

plans  paper-size cases, each under both splits and by plain column-and-constraint generation
fab    a fab of 105 work centers
warm   revalidating a plan after a small change
large  ten times the paper's size

Times are wall times of whole commands, with the kernels compiled. The exit status is 1 only if two answers
contradict each other.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.adaptive_baseline import plain_generation
from benchmarks.adaptive_warm import revalidations
from benchmarks.engine_cases import Case, Known, adaptive_cases
from benchmarks.engine_commands import Outcome, run_command
from benchmarks.engine_parts import EXIT_SECONDS, FIGURES, ROUNDING, cross_check, figures, listed
from benchmarks.engine_report import Scores, heading, row
from benchmarks.engine_warm import PRODUCTS_CHANGED
from qualplan.solving.processes.cores import available_cores
from qualplan.solving.processes.process import SolverProcess

_PARTS = "plans", "fab", "warm", "large"
_KNOWN_ORDERS = {"smt2020-fab": 24}  # for the work centers that orders can cover


@dataclass
class Bench:
    limit: float
    baseline_limit: float | None
    repeats: int
    scores: Scores = field(default_factory=Scores)

    def plans(self, cases: Sequence[Case]) -> None:
        others = "known", "fixed: orders", "fixed: seconds", "plain: orders", "plain: seconds"
        heading("Paper-size cases", "case", *FIGURES, *others)
        ours, fixed = {}, {}
        for case in cases:
            ours[case.name] = outcome = self._plan(case, self.limit)
            fixed[case.name] = rival = run_command("plan", case, self.limit, "--split=fixed")
            cross_check(self.scores, case.name, outcome, Known(rival.cost, 0.0), "the fixed split")
            compared = listed(case.known), listed(Known(rival.cost, rival.bound)), f"{rival.seconds:.2f}"
            row(case.name, *figures(outcome), *compared, *self._baseline(case, outcome))
        known = {case.name: case.known for case in cases if case.known}
        same = [n for n, o in fixed.items() if o.status == "optimal" and o.cost <= ours[n].cost * ROUNDING]
        score = self.scores.add_each
        score("No dearer plan than listed", {n: ours[n].cost <= k.cost * ROUNDING for n, k in known.items()})
        score(
            "No weaker bound than listed", {n: ours[n].bound * ROUNDING >= k.bound for n, k in known.items()}
        )
        score("Aim: proved in 10 s", {n: o.status == "optimal" and o.seconds <= 10 for n, o in ours.items()})
        score(
            "No dearer than the fixed split",
            {n: o.cost <= fixed[n].cost * ROUNDING for n, o in ours.items()},
        )
        score("Same optimum: at most 3× its time", {n: ours[n].seconds <= 3 * fixed[n].seconds for n in same})
        peak = max(outcome.megabytes for outcome in ours.values())
        self.scores.add("At most 1000 MB at the paper's size", f"{peak:.0f}", peak <= 1000)

    def fab(self, cases: Sequence[Case]) -> None:
        heading(
            "A whole fab", "case", "split", "work centers with a plan", "orders", "bound", "seconds", "MB"
        )
        for case in cases:
            orders, limit = {}, min(30 - EXIT_SECONDS, self.limit)
            for split in ("fixed", "adaptive"):
                outcome = run_command("plan", case, limit, f"--split={split}")
                centers = outcome.answer.get("work_centers", [])
                covered = [
                    each for each in centers if each["orders"] and each["status"] in ("optimal", "feasible")
                ]
                orders[split] = sum(len(each["orders"]) for each in covered)
                bound = sum(each["bound"] for each in covered)
                row(case.name, split, len(covered), orders[split], f"{bound:g}", *figures(outcome)[-2:])
            answered = bool(centers) and all(each["status"] != "unknown" for each in centers)
            most = _KNOWN_ORDERS.get(case.fab, orders["fixed"])
            self.scores.add(
                f"{case.name}: at most {most} orders, in 30 s",
                f"{orders['adaptive']} in {outcome.seconds:.1f} s",
                answered and orders["adaptive"] <= most and outcome.seconds <= 30,
            )

    def warm(self, cases: Sequence[Case]) -> None:
        title = f"After {PRODUCTS_CHANGED} products rise by 1%, mean of {self.repeats} changes"
        heading(title, "case", "from kept rules (ms)", "anew (ms)", "ratio", "median ratio")
        for case in cases:
            arguments = case.folder(), case.theta, self.repeats, self.limit
            with closing(SolverProcess()) as solver:
                races = solver.call(revalidations, *arguments, threads=available_cores())
            warm = statistics.mean(race.warm_seconds for race in races)
            cold = statistics.mean(race.cold_seconds for race in races)
            median = statistics.median(race.cold_seconds / race.warm_seconds for race in races)
            row(case.name, f"{1e3 * warm:.1f}", f"{1e3 * cold:.0f}", f"{cold / warm:.1f}×", f"{median:.1f}×")
            self.scores.add(f"{case.name}: revalidating 20× faster", f"{cold / warm:.1f}×", cold / warm >= 20)
            if not all(race.agree for race in races):
                self.scores.contradictions.append(f"{case.name}: kept rules give another verdict.")

    def large(self, cases: Sequence[Case]) -> None:
        heading("Ten times the paper's size", "case", *FIGURES)
        for case in cases:
            outcome = self._plan(case, min(120 - EXIT_SECONDS, 2 * self.limit))
            row(case.name, *figures(outcome))
            measured = f"{outcome.status}, {outcome.seconds:.1f} s"
            met = outcome.has_plan and outcome.seconds <= 120
            self.scores.add(f"{case.name}: a proved plan within 120 s", measured, met)
            self.scores.add(
                f"{case.name}: at most 3000 MB", f"{outcome.megabytes:.0f}", outcome.megabytes <= 3000
            )

    def _plan(self, case: Case, limit: float) -> Outcome:
        outcome = run_command("plan", case, limit, "--split=adaptive")
        if case.known:
            cross_check(self.scores, case.name, outcome, case.known, "the listed result")
        return outcome

    def _baseline(self, case: Case, ours: Outcome) -> tuple[str, str]:
        if self.baseline_limit is None:
            return "-", "-"
        with closing(SolverProcess()) as solver:
            cost, bound, seconds = solver.call(
                plain_generation, case.folder(), case.theta, self.baseline_limit
            )
        cross_check(self.scores, case.name, ours, Known(cost, bound), "the plain method")
        return listed(Known(cost, bound)), f"{seconds:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    flag = parser.add_argument
    flag("--instances", type=Path, metavar="FOLDER", help="use these fabs in place of generated ones")
    flag("--part", nargs="+", choices=_PARTS, default=_PARTS, metavar="PART", help="only these parts")
    flag("--case", nargs="+", default=["*"], metavar="NAME", help="only these, as 'a1@*'")
    flag("--quick", action="store_true", help="leave the plain method out")
    flag("--limit", type=float, default=60, metavar="SECONDS", help="for each plan at the paper's size")
    flag("--repeats", type=int, default=10, help="changes in the warm part")
    flag("--scale", type=float, default=1.0, help="for a trial: the size of the generated fabs")
    flags = parser.parse_args()
    if min(flags.limit, flags.repeats, flags.scale) <= 0:
        parser.error("the limit, the repeats and the scale must be above 0")
    bench = Bench(flags.limit, None if flags.quick else flags.limit, flags.repeats)
    print(
        f"# The adaptive split's benchmark\n\n`python -m benchmarks.adaptive {' '.join(sys.argv[1:])}`",
        flush=True,
    )
    subprocess.run([sys.executable, "-m", "qualplan.engine.warmup"], check=True)
    with tempfile.TemporaryDirectory(prefix="qualplan-bench-") as scratch:
        cases = [
            case
            for case in adaptive_cases(Path(scratch), flags.scale, flags.instances)
            if case.part in flags.part and any(fnmatchcase(case.name, pattern) for pattern in flags.case)
        ]
        if not cases:
            parser.error("no case is selected; check --instances, --part and --case")
        for part in _PARTS:
            if chosen := [case for case in cases if case.part == part]:
                getattr(bench, part)(chosen)
    bench.scores.show()
    sys.exit(bool(bench.scores.contradictions))


if __name__ == "__main__":
    main()
