"""The paper's computational study (tables 4 to 6, figures 3 to 5) on synthetic work centers.

python -m benchmarks.study [--quick] [--time-limit SECONDS] [--page docs/study.md]

It prints the results beside the paper's as Markdown, and draws the figures. About 55 steps stop at
--time-limit, so the defaults end within an hour, and `--time-limit 17 --hindsight 20` within 15 minutes.
"""

import argparse
import os
import platform
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.study_report import Adaptive, Flexible, Point, Study, draw, markdown
from qualplan import Fab, Options, OutOfTime, Plan, generate, plan, robustness, simulate

THETAS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
ALPHAS = (1, 2, 3, 4, 5)
PATIENT = Options(time_limit=300)  # for a theta, which has no best-so-far and takes a few seconds
RESULTS = re.compile(r"(<!-- results -->\n).*(<!-- end of results -->)", re.DOTALL)


def study(name: str, fab: Fab, flags: argparse.Namespace) -> Study:
    def planned(theta: float, alpha: int = 0) -> Plan:
        print(f"{name}: θ {theta}, α {alpha}", file=sys.stderr, flush=True)
        return plan(fab, Options(theta=theta, alpha=alpha, time_limit=flags.time_limit))

    def flexible(alpha: int) -> Flexible:
        found = planned(0, alpha)
        return Flexible(alpha, found, robustness(fab, PATIENT, orders=found.orders).theta)

    ideal = robustness(fab, PATIENT, ideal=True).theta or 0.0
    nominal, points = flexible(0), []
    for theta in [*(theta for theta in THETAS if theta < ideal), ideal]:
        started = time.perf_counter()
        point = Point(theta, planned(theta), time.perf_counter() - started)
        point = replace(point, adaptive=adaptive(fab, theta, flags))
        points.append(simulated(point, fab, nominal.plan, flags) if theta < ideal else point)
    qualifiable = sum(row.state == "qualifiable" for row in fab.qualifications)
    return Study(name, len(fab.capacity), qualifiable, nominal, points, list(map(flexible, ALPHAS)))


def adaptive(fab: Fab, theta: float, flags: argparse.Namespace) -> Adaptive:
    """The plan under the adaptive split, and the same scenarios as the nominal plan faces."""
    options, started = (
        Options(theta=theta, split="adaptive", time_limit=flags.time_limit),
        time.perf_counter(),
    )
    found = plan(fab, options)
    result = Adaptive(found, time.perf_counter() - started)
    try:
        trial = simulate(
            fab, options, orders=found.orders, scenarios=flags.scenarios, hindsight=0, seed=flags.seed
        )
    except OutOfTime:
        return result
    return result._replace(simulation=trial.work_centers[0])


def simulated(point: Point, fab: Fab, nominal: Plan, flags: argparse.Namespace) -> Point:
    options = Options(theta=point.theta, time_limit=flags.time_limit)
    trial = {"scenarios": flags.scenarios, "hindsight": flags.hindsight, "seed": flags.seed}
    try:
        result = simulate(fab, options, orders=nominal.orders, **trial)
    except OutOfTime:
        return point
    return replace(point, simulation=result.work_centers[0])


def conditions(flags: argparse.Namespace, minutes: float) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    names = "time_limit", "scenarios", "hindsight", "seed", "scale"
    given = " ".join(f"--{name.replace('_', '-')} {getattr(flags, name):g}" for name in names)
    hardware = f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}"
    return f"`python -m benchmarks.study {given}`\ntook {minutes:.0f} minutes on {hardware}.\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=3600, help="random demands at each theta")
    parser.add_argument("--hindsight", type=int, default=100, help="of these, how many get their own plan")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a plan or a simulation")
    parser.add_argument("--seed", type=int, default=1, help="of the work centers and the scenarios")
    parser.add_argument("--scale", type=float, default=1.0, help="of the work centers; 1 is the paper's size")
    parser.add_argument("--page", type=Path, help="also replace the results in this page, and its figure")
    parser.add_argument("--quick", action="store_true", help="small work centers and short limits")
    flags = parser.parse_args()
    if flags.quick:
        flags.scenarios, flags.hindsight, flags.time_limit, flags.scale = 100, 3, 4, 0.1
    if flags.page and not RESULTS.search(flags.page.read_text("utf-8")):
        parser.error(f"{flags.page} has no <!-- results --> and <!-- end of results -->.")
    started = time.perf_counter()
    results = [study(kind.upper(), generate(kind, flags.seed, flags.scale), flags) for kind in "ab"]
    text = conditions(flags, (time.perf_counter() - started) / 60) + markdown(results)
    print(text)
    figure = flags.page.with_suffix(".svg") if flags.page else Path("build/study.svg")
    figure.parent.mkdir(exist_ok=True)
    draw(results, figure)
    if flags.page:
        text += f"\n![Orders by θ for A and B, and the time to find each robust plan]({figure.name})\n"
        page = RESULTS.sub(lambda found: found[1] + text + found[2], flags.page.read_text("utf-8"))
        flags.page.write_text(page, "utf-8")
    print(f"The figures are in {figure}.", file=sys.stderr)


if __name__ == "__main__":
    main()
