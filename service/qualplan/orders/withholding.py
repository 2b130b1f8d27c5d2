"""The step that is taken while the tables are suspect: it concludes nothing from them."""

from dataclasses import replace

from qualplan.orders.alerts.dates import watch_near_starts
from qualplan.orders.state.book import Book, Step
from qualplan.orders.state.events import Assessment, Event
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger


def withhold(facts: Facts, book: Book) -> Step:
    """Orders and alerts stay. The verdict keeps the last trusted loads, and calls nothing robust."""
    ledger, today = Ledger(book, facts.today), facts.today
    watch_near_starts(ledger, facts.policy)  # start dates do not wait for the data
    if any(event.topic == "alert.cleared" for event in ledger.events):
        ledger = Ledger(book, today)
    periods = book.assessment.periods if book.assessment else ()
    verdict = Assessment(
        work_center=book.work_center,
        robust=False,
        periods=tuple(replace(period, robust=False, theta=None) for period in periods),
        as_of=today,
        data_problems=facts.suspect,
        split=book.assessment.split if book.assessment else facts.options.split,
        single_machine_operations=book.assessment.single_machine_operations if book.assessment else (),
    )
    ledger.set(assessment=verdict, input_digest="", solved_digest="", pending=(), status="unknown", bound=0.0)
    ledger.events.append(Event("robustness.assessed", verdict))
    return ledger.close()
