"""Filling a report within one time limit: the loads first, then the reasons, then the frontier."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from qualplan.analysis.robustness.frontier import frontier
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.run import OutOfTime, Watcher
from qualplan.fab.tables import Fab
from qualplan.report.content import MANY_CENTERS, CenterReport, Report
from qualplan.report.studies import Brief, explain, measure_loads
from qualplan.solving.driver import FabDriver
from qualplan.solving.processes.pool import PerCenter

_MORE_TIME = "A higher time limit would allow it."
_FRONTIER_SHARE = 0.25  # of the time limit; it could use any amount
_ON_FRONTIER = 3  # work centers, where there are many
_CLOSEST_CALLS = 3  # covered work centers that are searched for risky products too


def filled(
    report: Report,
    driver: FabDriver,
    options: Options,
    centers: Sequence[WorkCenter],
    progress: Watcher,
    *,
    with_reasons: bool = False,
) -> Report:
    """`report` has the orders. Its work centers that are not among `centers` stay unjudged."""
    parts, run = {part.name: part for part in report.centers}, driver.run
    briefs = PerCenter(lambda name: Brief(parts[name], driver.options.of(name), with_reasons))

    def study(job: Callable[..., CenterReport], chosen: Sequence[WorkCenter], seconds: float) -> None:
        done = driver.try_each(job, chosen, briefs, seconds=seconds, share_time=job is explain)
        parts.update({part.name: part for part in done if part})

    study(measure_loads, centers, run.remaining())
    for name in (center.name for center in centers if not parts[center.name].before):
        parts[name] = replace(parts[name], remark=f"Time ran out. {_MORE_TIME}")

    judged = [center for center in centers if parts[center.name].before]
    judged.sort(key=lambda center: -parts[center.name].peak_before)
    short = sum(parts[center.name].standing != "covered" for center in judged)
    telling = [
        c for rank, c in enumerate(judged) if rank < max(short, _CLOSEST_CALLS) or parts[c.name].proposed
    ]
    study(explain, telling, 0.7 * run.remaining())

    report = replace(report, centers=tuple(parts.values()))
    seconds = min(run.remaining(), _FRONTIER_SHARE * options.time_limit)
    names = _on_frontier([parts[center.name] for center in judged])
    return _with_frontier(report, driver.fab, options, names, seconds, progress)


def _on_frontier(fullest_first: Sequence[CenterReport]) -> list[str]:
    """A whole fab's curve takes a dozen plans for every work center. Show those where the money goes."""
    if len(fullest_first) <= MANY_CENTERS:
        return [part.name for part in fullest_first]
    ranked = sorted(
        fullest_first, key=lambda part: (part.standing == "uncovered", -sum(o.cost for o in part.proposed))
    )
    return [part.name for part in ranked[:_ON_FRONTIER]]


def _with_frontier(
    report: Report, fab: Fab, options: Options, names: list[str], seconds: float, progress: Watcher
) -> Report:
    if not names:
        return replace(report, frontier_note="Not worked out, as no work center was judged.")
    try:
        brief = replace(options, time_limit=max(seconds, 0.001))
        found = frontier(fab, brief, work_centers=names, progress=progress)
    except OutOfTime:
        return replace(report, frontier_note=f"Not worked out in time. {_MORE_TIME}")
    if any(point.cost is not None for point in found.points):
        return replace(report, frontier=found)
    if found.points and found.points[0].status != "infeasible":
        return replace(report, frontier_note=f"No plan was found in time. {_MORE_TIME}")
    return replace(report, frontier_note="No plan covers even the forecast itself, so there is no curve.")
