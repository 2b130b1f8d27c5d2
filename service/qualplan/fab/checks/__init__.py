"""Everything that can be wrong with a fab's tables, whether read, sent or built by hand."""

import weakref
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from qualplan.fab.checks.budgets import BUDGET_TOO_LOW, check_budgets
from qualplan.fab.checks.cycle_time import CYCLE_TIME_GAPS, find_gaps
from qualplan.fab.checks.findings import Faults, Findings, LocatedRows
from qualplan.fab.checks.names import check_names
from qualplan.fab.checks.rows import check_rows
from qualplan.fab.checks.scale import check_scale
from qualplan.fab.checks.strays import Strays
from qualplan.fab.checks.time import check_time
from qualplan.fab.checks.values import check_shapes, check_values
from qualplan.fab.dates.horizon import roll
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import TABLES, Fab, Pair

__all__ = ["BUDGET_TOO_LOW", "CYCLE_TIME_GAPS", "faults_from", "find_faults"]
_DEFAULTS = Options()
# By id, while they live: the fabs that were read without error. Each analysis checks its input again.
_warnings_of: dict[int, list[Fault]] = {}


def find_faults(fab: Fab, options: Options = _DEFAULTS, *, routed: Collection[str] = ()) -> list[Fault]:
    """All errors and warnings. A fault that touches several work centers comes once for each.

    For a part of a fab, `routed` names the products whose routes lie outside that part.
    """
    if isinstance(fab, RunningFab):
        ordered = {pair for order in fab.committed for pair in order.pairs}
        return faults_from(fab.today, fab.as_sent, options, routed=routed, ordered=ordered)
    return _checked(Findings(fab), options, routed)


def _checked(found: Findings, options: Options, routed: Collection[str]) -> list[Fault]:
    fab, as_folder = found.fab, not routed and found.strays is None
    if not as_folder or (faults := _warnings_of.get(id(fab))) is None:
        if not check_shapes(found, whole=not routed):
            return found.faults.listed()
        check_values(found)
        check_rows(found)
        check_names(found, routed)
        check_time(found)
        check_scale(found)
        faults, found.faults = found.faults.listed(), Faults()
        if as_folder and _is_as_read(fab) and all(fault.severity == "warning" for fault in faults):
            _warnings_of[id(fab)] = faults
            weakref.finalize(fab, _warnings_of.pop, id(fab), None)
    check_budgets(found, options)
    return faults + found.faults.listed()


def faults_from(
    today: date, fab: Fab, options: Options, *, routed: Collection[str] = (), ordered: Collection[Pair] = ()
) -> list[Fault]:
    """The faults of stored tables. Of ended periods only the demand matters, while it is in the line.

    A budget that demand has outgrown is only a warning here, since the least demand takes its place. So is a
    stray row, except in the work centers that it could overload. `ordered` are the pairs of accepted orders.
    """
    rolled = roll(fab, today)
    if fab.periods and not rolled.periods:
        message = f"The last period ended on {max(row.end for row in fab.periods)}. Send the coming periods."
        return [Fault("calendar-ended", message, "periods")]
    strays = Strays(fab, rolled, routed, ordered)
    faults = [
        replace(fault, severity="warning") if fault.code == BUDGET_TOO_LOW else fault
        for fault in _checked(Findings(rolled, strays), options, routed)
    ]
    faults += strays.ended_without_route()
    # A part of the fab has only some of each route's steps, and its verdict does not wait for these.
    if not routed and all(fault.code != "wrong-type" for fault in faults):
        gaps = find_gaps(Findings(fab), today, stored=True)
        faults += [Fault(gap.code, gap.message, gap.table, None, gap.column, "warning") for gap in gaps]
    return faults


def _is_as_read(fab: Fab) -> bool:
    """Such tables cannot change, unlike a list that a caller passes."""
    tables = (getattr(fab, name) for name in TABLES)
    return all(isinstance(rows, LocatedRows) or rows == () for rows in tables)
