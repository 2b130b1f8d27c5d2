"""The search for the cheapest robust plan: `--method auto`."""

from qualplan.engine.direct import DirectMip
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.offers import list_offers
from qualplan.engine.period import prove
from qualplan.fab.run import Run


def search(best: Incumbent, run: Run) -> None:
    """Improve `best` until it is settled or time is up. Every period must hold once all pairs are open."""
    center = best.center
    periods = [
        t for t in range(len(center.periods)) if not prove(center, t, memory=best.memory, run=run).robust
    ]
    offers = list_offers(center, best.rules)
    best.failing_period(offers.earliest(), run)
    DirectMip(best, offers, periods).solve(run)
