"""The fab's alerts on suspect data and wrong times."""

from datetime import UTC, date, datetime

from qualplan.fab.faults import Fault
from qualplan.orders.alerts.feeds import Doubts, Sent, Suspicion, WrongTime, watch_fab
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.policy import Policy

TODAY = date(2027, 3, 1)
SHORT = Suspicion("routes", "loss", "It has lost rows.", "It was cut short.", "erp", "m2")
EARLY = Sent("erp", "m3", datetime(2029, 1, 1, tzinfo=UTC))
LATE = Sent("the mes", "m4", datetime(2027, 3, 1, tzinfo=UTC))
LOSING = WrongTime("the mes", (), 2, LATE, EARLY, winner_is_ahead=True, alarming=True)
NO_ROUTE = Fault("no-route", "A has no route.")


def watch(book, doubts, faults=(), heard=TODAY):
    step = watch_fab(book, faults, {"demand": heard}, Policy(), TODAY, doubts)
    return step.book, sorted((event.topic, event.data.kind) for event in step.events)


def test_a_hold_raises_one_alert_and_none_on_the_faults_that_it_causes():
    book, events = watch(Book(WHOLE_FAB), Doubts([SHORT]), [NO_ROUTE])
    assert events == [("alert.raised", "suspect-data")]
    assert all(
        part in book.alerts[0].summary for part in ("lost rows", "cut short", "qualplan feeds confirm")
    )
    assert watch(book, Doubts([SHORT]), [NO_ROUTE])[1] == []
    assert watch(book, Doubts(), [NO_ROUTE])[1] == [
        ("alert.cleared", "suspect-data"),
        ("alert.raised", "bad-data"),
    ]


def test_no_alert_is_cleared_until_the_hold_ends():
    book, events = watch(Book(WHOLE_FAB), Doubts((), [LOSING]), [NO_ROUTE], heard=date(2027, 1, 1))
    assert [kind for _, kind in events] == ["bad-data", "stale-feed", "wrong-time"]
    book, events = watch(book, Doubts([SHORT]))
    assert events == [("alert.raised", "suspect-data")]
    assert watch(book, Doubts())[0].alerts == ()


def test_a_source_that_loses_to_a_time_ahead_is_told_to_undo_that_one():
    assert LOSING.summary.endswith("Run `qualplan feeds retime erp` to undo it.")
