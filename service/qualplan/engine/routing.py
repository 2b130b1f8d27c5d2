"""Which method gets a problem. Size and shape alone decide, and the answer is the same either way."""

from collections.abc import Sequence

import numpy as np

from qualplan.engine.loads import Loads
from qualplan.engine.offers import Offers
from qualplan.fab.center import WorkCenter

# Below these HiGHS is done before the kernels would be loaded. Tests set them to 0 to force the fast path.
KERNEL_ENTRIES = 250  # of one period
SEARCH_ENTRIES = 600  # of all periods that need orders, with every pair open


def by_kernels(loads: Loads) -> bool:
    """Whether a period goes to the saddle solver before the exact LP."""
    return loads.size > 0 and len(loads.entry_cell) + len(loads.pairs) // 20 >= KERNEL_ENTRIES


def by_search(center: WorkCenter, offers: Offers, periods: Sequence[int]) -> bool:
    """Whether the plan for these failing periods is sought with the kernels, and not by one MIP."""
    if not periods or len(offers.pair) == 0:
        return False
    machines = np.bincount(center.pair_operation, minlength=len(center.operations))[center.route_operation]
    entries = 0
    for t in periods:
        pairs = np.count_nonzero(center.usable_hours[t, center.pair_machine])
        entries += int(machines @ (center.deviation[t, center.route_product] > 0)) + int(pairs) // 20
    return entries >= SEARCH_ENTRIES


def sweeps_before_lp(loads: Loads, gap: float) -> int:
    """About what the LP costs. The gap falls with the square of the sweeps, and reaches 1e-6 near 3,000."""
    return 100 if gap < 1e-7 and loads.size < 100_000 else 2000 + loads.size // 10
