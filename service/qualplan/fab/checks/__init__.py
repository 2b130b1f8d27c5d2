"""Everything that can be wrong with a fab's tables, whether read, sent or built by hand."""

from collections.abc import Collection

from qualplan.fab.checks.budgets import BUDGET_TOO_LOW, check_budgets
from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.names import check_names
from qualplan.fab.checks.rows import check_rows
from qualplan.fab.checks.scale import check_scale
from qualplan.fab.checks.time import check_time
from qualplan.fab.checks.values import check_shapes, check_values
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab

__all__ = ["BUDGET_TOO_LOW", "find_faults"]
_DEFAULTS = Options()


def find_faults(fab: Fab, options: Options = _DEFAULTS, *, routed: Collection[str] = ()) -> list[Fault]:
    """All errors and warnings. A fault that touches several work centers comes once for each.

    For a part of a fab, `routed` names the products whose routes lie outside that part.
    """
    found = Findings(fab)
    if check_shapes(found, whole=not routed):
        check_values(found)
        check_rows(found)
        check_names(found, routed)
        check_time(found)
        check_budgets(found, options)
        check_scale(found)
    return found.faults.listed()
