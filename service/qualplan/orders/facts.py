"""What a step is told about the world."""

from dataclasses import dataclass
from datetime import date

from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab
from qualplan.orders.policy import Policy


@dataclass(frozen=True)
class Facts:
    fab: Fab  # the tables as stored, ended periods included; other work centers' rows may be left out
    today: date
    options: Options = Options()
    policy: Policy = Policy()
    # What `data_faults` finds in the whole fab. None: `fab` is the whole fab, and the step looks itself.
    faults: tuple[Fault, ...] | None = None
