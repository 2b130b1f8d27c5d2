"""For each work center: is it robust, is the danger real, and if no plan helps, what does?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qualplan.analysis.diagnosis.danger import Danger, center_danger
from qualplan.analysis.diagnosis.ways_out import WaysOut, ways_out
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.solving.driver import FabDriver


@dataclass(frozen=True)
class CenterDiagnosis:
    work_center: str
    robust: bool  # as it stands
    coverable: bool  # some plan is proved to make it robust
    danger: Danger | None  # for the qualifications as they stand; None if robust
    ways_out: WaysOut | None  # None if coverable


@dataclass(frozen=True)
class Diagnosis:
    robust: bool
    coverable: bool
    work_centers: tuple[CenterDiagnosis, ...]


def diagnose(
    fab: Fab,
    options: Options = Options(),
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    progress: Watcher = ignore,
) -> Diagnosis:
    """Whether each overload is real with `orders` carried out, and the ways out where no plan covers it."""
    driver = FabDriver(fab, options, work_centers, progress)
    found = driver.each(diagnose_center, driver.centers(orders), driver.options, share_time=True)
    return Diagnosis(all(c.robust for c in found), all(c.coverable for c in found), tuple(found))


def diagnose_center(center: WorkCenter, options: Options, *, run: Run = Run()) -> CenterDiagnosis:
    warm_start = WarmStart()

    def report(value: object) -> None:
        if isinstance(value, Progress):
            run.report(value)
        elif isinstance(value, WaysOut):
            run.report(CenterDiagnosis(center.name, False, False, danger, value))

    danger = center_danger(center, warm_start=warm_start, run=replace(run.part(0.4), report=report))
    if danger is None:
        return CenterDiagnosis(center.name, True, True, None, None)
    ways = ways_out(center, options, warm_start=warm_start, run=replace(run, report=report))
    return CenterDiagnosis(center.name, False, ways is None, danger, ways)
