"""Everything that can be wrong with a fab's tables, whether read, sent or built by hand."""

import weakref
from collections.abc import Collection

from qualplan.fab.checks.budgets import BUDGET_TOO_LOW, check_budgets
from qualplan.fab.checks.findings import Faults, Findings, LocatedRows
from qualplan.fab.checks.names import check_names
from qualplan.fab.checks.rows import check_rows
from qualplan.fab.checks.scale import check_scale
from qualplan.fab.checks.time import check_time
from qualplan.fab.checks.values import check_shapes, check_values
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import TABLES, Fab

__all__ = ["BUDGET_TOO_LOW", "find_faults"]
_DEFAULTS = Options()
# By id, while they live: the fabs that were read without error. Each analysis checks its input again.
_warnings_of: dict[int, list[Fault]] = {}


def find_faults(fab: Fab, options: Options = _DEFAULTS, *, routed: Collection[str] = ()) -> list[Fault]:
    """All errors and warnings. A fault that touches several work centers comes once for each.

    For a part of a fab, `routed` names the products whose routes lie outside that part.
    """
    found = Findings(fab)
    if routed or (faults := _warnings_of.get(id(fab))) is None:
        if not check_shapes(found, whole=not routed):
            return found.faults.listed()
        check_values(found)
        check_rows(found)
        check_names(found, routed)
        check_time(found)
        check_scale(found)
        faults, found.faults = found.faults.listed(), Faults()
        if not routed and _is_as_read(fab) and all(fault.severity == "warning" for fault in faults):
            _warnings_of[id(fab)] = faults
            weakref.finalize(fab, _warnings_of.pop, id(fab), None)
    check_budgets(found, options)
    return faults + found.faults.listed()


def _is_as_read(fab: Fab) -> bool:
    """Such tables cannot change, unlike a list that a caller passes."""
    tables = (getattr(fab, name) for name in TABLES)
    return all(isinstance(rows, LocatedRows) or rows == () for rows in tables)
