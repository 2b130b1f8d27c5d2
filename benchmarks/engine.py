"""The engine against its targets, with the reference beside it.

python -m benchmarks.engine [--instances FOLDER] [--quick] [--part PART ...] [--case 'b1@*' ...]

proved  paper-size cases at a theta where the optimum should be proved
open    the others, at the default time limit
small   nominal and small problems
cover   a set cover problem
fab     a fab of 105 work centers
warm    revalidating and solving again after a small change
large   ten times the paper's size
outage  a plan for outages, against one without
starts  a fab with cycle time, against the same without
retire  the qualifications that can lapse

Times are wall times of whole commands, with the kernels compiled. The exit status is 1 only if two answers
contradict each other.
"""

import argparse
import math
import os
import platform
import subprocess
import sys
import tempfile
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from benchmarks import engine_floor, engine_parts
from benchmarks.engine_cases import Case, generated_cases, instance_cases
from benchmarks.engine_parts import Bench
from qualplan.solving.processes.cores import available_cores

PARTS = engine_parts.PARTS | engine_floor.PARTS
_WITH_REFERENCE = ["proved", "open", "small", "cover"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    flag = parser.add_argument
    flag("--instances", type=Path, metavar="FOLDER", help="use these fabs in place of generated ones")
    flag("--generated", action="store_true", help="with --instances: the generated fabs too")
    flag("--part", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART", help="only these parts")
    flag("--case", nargs="+", default=["*"], metavar="NAME", help="only these, as a1, a1@0.3 or 'gap*'")
    flag("--list", action="store_true", help="only list the cases")
    flag("--quick", action="store_true", help="leave the reference out")
    flag(
        "--reference-on",
        nargs="+",
        choices=_WITH_REFERENCE,
        default=_WITH_REFERENCE,
        metavar="PART",
        help=f"run the reference only in these parts (default: {' '.join(_WITH_REFERENCE)})",
    )
    flag(
        "--reference-limit", type=float, default=600, metavar="SECONDS", help="a longer solve counts as this"
    )
    flag("--jobs", type=int, default=1, help="long reference solves at once; never beside the engine")
    flag("--repeats", type=int, default=3, help="runs of each short timing, and changes in the warm part")
    flag(
        "--engine-limit", type=float, default=math.inf, metavar="SECONDS", help="for a trial: cap its limits"
    )
    flag("--scale", type=float, default=1.0, help="for a trial: the size of the generated fabs")
    return parser


def _selected(flags: argparse.Namespace, scratch: Path) -> list[Case]:
    cases = list(instance_cases(flags.instances)) if flags.instances else []
    if flags.generated or not flags.instances:
        cases += generated_cases(scratch, flags.scale)
    return [
        case
        for case in cases
        if case.part in flags.part
        and any(fnmatchcase(name, pattern) for name in (case.name, case.fab) for pattern in flags.case)
    ]


def _run(flags: argparse.Namespace, cases: list[Case]) -> Bench:
    print(f"# The engine's benchmark\n\n`python -m benchmarks.engine {' '.join(sys.argv[1:])}`\n")
    versions = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "pyomo"))
    print(f"Cores: {available_cores()} ({platform.machine()}). Load at the start: {os.getloadavg()[0]:.2f}.")
    print(f"Python {platform.python_version()}, {versions}.", flush=True)
    subprocess.run([sys.executable, "-m", "qualplan.engine.warmup"], check=True)
    reference_parts = [] if flags.quick else flags.reference_on
    bench = Bench(reference_parts, flags.reference_limit, flags.engine_limit, flags.jobs, flags.repeats)
    for name, part in PARTS.items():
        if chosen := [case for case in cases if case.part == name]:
            part(bench, chosen)
    bench.score_memory()
    bench.scores.show()
    return bench


def main() -> None:
    parser = _parser()
    flags = parser.parse_args()
    if min(flags.jobs, flags.repeats, flags.reference_limit, flags.engine_limit, flags.scale) <= 0:
        parser.error("counts, limits and the scale must be above 0")
    with tempfile.TemporaryDirectory(prefix="qualplan-bench-") as scratch:
        cases = _selected(flags, Path(scratch))
        if not cases:
            parser.error("no case is selected; check --instances, --part and --case")
        if flags.list:
            print("\n".join(f"{part:7} {case.name}" for part in PARTS for case in cases if case.part == part))
        elif _run(flags, cases).scores.contradictions:
            sys.exit(1)


if __name__ == "__main__":
    main()
