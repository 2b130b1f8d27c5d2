"""The report on the worker's store. It plans nothing: the orders, states and alerts are the worker's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from qualplan.fab import build
from qualplan.fab.center import WorkCenter
from qualplan.fab.checks import find_faults
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.run import Watcher, ignore
from qualplan.fab.running import RunningFab
from qualplan.orders.alerts.feeds import is_error
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.report.content import CenterReport, Report
from qualplan.report.gathering import filled
from qualplan.solving.driver import FabDriver


def store_report(
    fab: RunningFab,
    options: Options,
    books: Sequence[Book],
    work_centers: Sequence[str] = (),
    progress: Watcher = ignore,
    held: Mapping[str, Sequence[str]] | None = None,
) -> Report:
    """A work center that is `held` or has a fault in its data is listed with the reason, and not judged."""
    held = held or {}
    driver = FabDriver(fab, options, work_centers, progress)
    known = set(fab.work_center_of().values()).union(held)
    if unknown := sorted(set(work_centers) - known):
        raise InputError(Fault("unknown-work-center", f'"{name}" is not in the store.') for name in unknown)
    book_of = {book.work_center: book for book in books}
    errors = [fault for fault in find_faults(fab, options) if is_error(fault)]
    parts = {
        name: _part(book_of.get(name) or Book(name), errors, held.get(name, ()))
        for name in sorted(set(work_centers) or known)
    }

    sound, centers = [name for name, part in parts.items() if not part.remark], []
    for center in build.work_centers(fab, options, sound) if sound else ():
        if _fit(parts[center.name], center):
            centers.append(center)
        else:
            parts[center.name] = replace(parts[center.name], remark="The worker has yet to follow a change.")
    alerts = tuple(alert for name in (WHOLE_FAB, *parts) if name in book_of for alert in book_of[name].alerts)
    periods = tuple(sorted(fab.periods, key=lambda period: period.start))
    thetas = {driver.options.of(name).theta for name in parts}
    theta = thetas.pop() if len(thetas) == 1 else options.theta
    report = Report(
        fab.today,
        periods,
        theta,
        tuple(parts.values()),
        from_store=True,
        alerts=alerts,
        has_families=bool(fab.families),
    )
    return filled(report, driver, options, centers, progress)


def _part(book: Book, errors: list[Fault], held: Sequence[str]) -> CenterReport:
    own = [fault.message for fault in errors if fault.work_center in (None, book.work_center)]
    more = f" `qualplan doctor` lists {len(own) - 1} more." * (len(own) > 1)
    remark = " ".join(held) or (f"The data has a fault: {own[0]}{more}" if own else "")
    return CenterReport(
        book.work_center, status=book.status, bound=book.bound, orders=book.orders, remark=remark
    )


def _fit(part: CenterReport, center: WorkCenter) -> bool:
    """A proposal may name a pair or a period that the tables have just lost."""
    return all(o.pair in center.pair_index and o.start_period in center.period_index for o in part.proposed)
