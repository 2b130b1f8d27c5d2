"""Everything that can be wrong with a fab's tables, whether read, sent or built by hand."""

from qualplan.fab.checks.findings import Findings
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import TABLES, Fab

BUDGET_TOO_LOW = "budget-too-low"


def find_faults(fab: Fab, options: Options = Options()) -> list[Fault]:
    """All errors and warnings. A fault that touches several work centers comes once for each."""
    found = Findings(fab)
    for name, table in TABLES.items():
        if table.required and not found.rows(name):
            found.add("missing-table", "The table is missing or has no rows.", name)
    return found.faults.listed()
