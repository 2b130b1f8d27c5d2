"""A fab of three work centers, each with its own outcome at the default theta."""

from qualplan.fab.tables import Capacity
from tests.support.fabs import qualifiable, qualified, small_fab

# 90 units in both months, and up to 108 in the second.
THREE_CENTERS = small_fab(
    {"A": [90, 90]},
    [
        qualified("clean", "W1", 2.0),
        qualified("etch", "007"),
        qualifiable("etch", "7", cost=2.5, lead_time=1),
        qualified("expose", "L1", 0.5),
        qualifiable("expose", "L2", lead_time=1),
    ],
    routes={"A": {"clean": 1, "etch": 1, "expose": 1}},
    capacity=[
        Capacity(machine, 100, center)
        for center, machines in {"wet": ["W1"], "dry": ["007", "7"], "litho": ["L1", "L2"]}.items()
        for machine in machines
    ],
)
