"""The search for the cheapest robust plan: `--method auto`."""

from qualplan.engine import routing
from qualplan.engine.direct import DirectMip
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.offers import list_offers
from qualplan.engine.period import prove
from qualplan.engine.threads import in_threads
from qualplan.fab.run import Run


def search(best: Incumbent, run: Run) -> None:
    """Improve `best` until it is settled or time is up. Every period must hold once all pairs are open."""
    center = best.center
    every = range(len(center.periods))
    proofs = dict(
        enumerate(in_threads(lambda t: prove(center, t, memory=best.memory, run=run), every, run.threads))
    )
    periods = [t for t, proof in proofs.items() if not proof.robust]
    offers = list_offers(center, best.rules)
    if routing.by_search(center, offers, periods):
        from qualplan.engine.problem import Problem  # Numba takes half a second to load
        from qualplan.engine.rounds import search_in_rounds

        search_in_rounds(best, Problem(center, offers, periods, best.rules), proofs, run)
    else:
        best.try_everything(offers.earliest(), run)
        DirectMip(best, offers, periods).solve(run)
