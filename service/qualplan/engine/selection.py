"""Which method gets a problem. Size and shape alone decide, and the cost is the same either way."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from qualplan.engine.benders.candidates import Candidates
from qualplan.engine.period.loads import Loads
from qualplan.fab.center import WorkCenter

# An entry is a pair with an uncertain product that visits it. Below these numbers of entries, HiGHS is done
# before the kernels would be loaded. Tests set both to 0 to force the kernels and the decomposition.
KERNEL_ENTRIES = 400  # of one period
SEARCH_ENTRIES = 600  # of all periods that need orders, with every pair open
ELIMINATION_PAIRS = 24  # With fewer that can be ordered, HiGHS needs no plan to start from.

_PAIRS_AN_ENTRY = 20  # A pair with certain demand costs HiGHS this many times less than an entry.
_MOST_TIED = 400  # The most pairs and route rows, times periods, for which `breaks_ties` holds.


def by_kernels(loads: Loads) -> bool:
    """Whether a period goes to the saddle solver before the exact LP."""
    return loads.size > 0 and len(loads.entry_cell) + len(loads.pairs) // _PAIRS_AN_ENTRY >= KERNEL_ENTRIES


def select_method(
    center: WorkCenter, candidates: Candidates, periods: Sequence[int]
) -> Literal["mip", "mip first", "search"]:
    """Choose the compact MIP, the decomposition ("search"), or the MIP's root node and then the search.

    `periods` are those that fail with no order. Many tiny periods make a covering problem, and certain demand
    with nothing qualified makes an assignment problem. HiGHS is good at both.
    """
    if not periods or len(candidates.pair) == 0:
        return "mip"
    entries = 0
    for t in periods:
        usable = center.usable_pairs(t)
        pairs = np.bincount(center.pair_operation[usable], minlength=len(center.operations))
        entries += int(pairs[center.route_operation] @ center.uncertain_routes(t))
        entries += int(np.count_nonzero(usable & center.qualified[t])) // 5
    if entries < SEARCH_ENTRIES * max(len(periods) / 6, 1):
        return "mip"
    return "mip first" if entries < 4 * SEARCH_ENTRIES and center.deviation.any() else "search"


def eliminates(center: WorkCenter) -> bool:
    """Whether backward elimination goes first, in a problem whose plans need many of the orders."""
    return int((center.ready_if_started < len(center.periods)).any(axis=0).sum()) >= ELIMINATION_PAIRS


def breaks_ties(center: WorkCenter) -> bool:
    """Whether a second MIP, for the latest starts among all cheapest plans, is a matter of moments."""
    periods = len(center.period_index)
    return periods > 1 and periods * (len(center.cost) + len(center.route_product)) <= _MOST_TIED


def sweeps_before_lp(loads: Loads, gap: float) -> int:
    """How many sweeps cost about as much as the exact LP, after which that takes over.

    The gap falls with the square of the sweeps and reaches 1e-6 near 3,000, so a tighter one needs the LP
    anyway.
    """
    return 100 if gap < 1e-7 and loads.size < 100_000 else 2000 + loads.size // 10
