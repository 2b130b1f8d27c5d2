"""The search for the cheapest robust plan: `--method auto`."""

import contextlib

from qualplan.engine import selection
from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.compact_mip import CompactMip
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.latest_starts import leaving_time, start_late
from qualplan.fab.run import OutOfTime, Run


def eliminate(best: Incumbent, run: Run) -> None:
    """Give `search_plan` a plan and a bound to start from, where a plan is likely to need many of the orders.

    Each pair must have one start, and the rules no upper limits.
    """
    if selection.eliminates(best.center):
        from qualplan.engine.heuristics import elimination  # Numba takes half a second to load

        elimination.eliminate_orders(best, run)


def search_plan(best: Incumbent, run: Run) -> None:
    """Improve `best` until its gap is closed or time is up. Every period must hold with all pairs open."""
    candidates = list_candidates(best.center, best.rules, best.failing_as_it_stands(run))
    periods = best.watch_list(run)
    method = selection.select_method(best.center, candidates, periods.watched)
    if method != "search":
        with contextlib.suppress(OutOfTime):
            best.open_all_pairs(candidates.earliest(), run)
            CompactMip(best, candidates, run).solve(leaving_time(run), root_only=method == "mip first")
    if method == "mip" or (method == "mip first" and best.exhausted):
        start_late(best, run)
        return
    from qualplan.engine.benders.problem import Problem  # Numba takes half a second to load
    from qualplan.engine.parallel_search import search_in_rounds

    search_in_rounds(
        best, Problem(best.center, candidates, periods.watched, best.rules, periods.waiting), run
    )
