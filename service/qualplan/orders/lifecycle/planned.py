"""The fab as planned: the stored tables with people's decisions written into them, seen from today."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date

from qualplan.fab.dates.horizon import days_after, roll
from qualplan.fab.dates.timing import Timing
from qualplan.fab.options import Options
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import TABLES, Pair, Qualification, barred
from qualplan.orders.lifecycle.following import follow
from qualplan.orders.lifecycle.groups import rejected_pairs
from qualplan.orders.lifecycle.holds import underneath, until_hold_ends
from qualplan.orders.lifecycle.work import before_work, counts_from, expiry_after
from qualplan.orders.state.book import WHOLE_FAB, Book, Started
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy


def as_planned(facts: Facts, ledgers: Mapping[Ledger, Facts]) -> tuple[RunningFab, Timing]:
    """Let each book follow the tables and the date, and give the fab that results. Proposals do not count.

    Each book comes with the facts under its own settings.
    """
    fab, hold_ends = underneath(
        facts, {ledger.book.work_center: own.policy.hold_days for ledger, own in ledgers.items()}
    )
    timing = Timing(fab, facts.today, facts.options.lead_time_margin)
    for ledger, own in ledgers.items():
        follow(ledger, own, timing.with_margin(own.options.lead_time_margin), hold_ends)
    if fab.periods:
        rows = {pair: row for each in ledgers.items() for pair, row in _with_decisions(*each, timing).items()}
        for pair, end in hold_ends.items():
            rows[pair] = until_hold_ends(rows.get(pair, timing.pairs[pair]), end, timing)
        fab = replace(fab, qualifications=tuple(rows.get(row[:2], row) for row in fab.qualifications))
    rolled = roll(fab, facts.today)
    committed = (
        o for ledger in ledgers for o in ledger.book.in_state("accepted", "in_progress", "completed")
    )
    tables = {name: getattr(rolled, name) for name in TABLES}
    return RunningFab(**tables, as_sent=facts.fab, today=facts.today, committed=tuple(committed)), timing


def whole_fab_as_planned(
    facts: Facts,
    books: Iterable[Book],
    policy_for: Callable[[str], Policy] = lambda _: Policy(),
    options_for: Callable[[str], Options] = lambda _: Options(),
) -> RunningFab:
    """For all work centers at once. Work may be in progress in one that has no book yet."""
    known = {book.work_center: book for book in books if book.work_center != WHOLE_FAB}
    home, pairs = facts.fab.work_center_of(), facts.fab.qualifications
    busy = {
        home[row.machine] for row in pairs if row.state in ("in_progress", "held") and row.machine in home
    }
    names = sorted(busy | {name for name, book in known.items() if book.orders})
    ledgers = {
        Ledger(known.get(name, Book(name)), facts.today): replace(
            facts, options=options_for(name), policy=policy_for(name)
        )
        for name in names
    }
    return as_planned(facts, ledgers)[0]


def _with_decisions(ledger: Ledger, facts: Facts, timing: Timing) -> dict[Pair, Qualification]:
    """The rows that the book changes. It is left as it is while the whole table is missing."""
    book, known = ledger.book, timing.pairs
    never = days_after(max(timing.calendar.periods[-1].end, facts.today), 1)
    rows = {pair: barred(known[pair], never) for pair in rejected_pairs(book, timing)}
    for work in (work for work in book.started if work.pair in known):
        ready = counts_from(work, facts.today, facts.policy, timing)
        if not work.implied:
            if work.stopped_on is None:
                rows[work.pair] = _started(work, ready or never, facts, timing)
        elif work.stopped_on is not None:
            rows[work.pair] = barred(known[work.pair], never)
        elif ready is not None or not work.written_off:  # or else it may be ordered again
            rows[work.pair] = _under_way(known[work.pair], ready or never, timing)
    for order in book.in_state("accepted"):
        ready = timing.ready_date(order.ready_period) or never
        for pair in (pair for pair in order.pairs if pair in known):
            rows[pair] = _under_way(rows.get(pair, known[pair]), ready, timing)
    return rows


def _started(work: Started, ready: date, facts: Facts, timing: Timing) -> Qualification:
    """A renewal leaves the pair usable until it expires. An expiry after that is the new qualification's."""
    row, old = timing.pairs[work.pair], before_work(work, facts, timing)
    if timing.calendar.is_in_doubt(row.expires):
        return row._replace(ready=ready)
    expires = expiry_after(work, facts, timing)
    plain = row._replace(ready=ready, expires=expires)
    if old.expires is None or timing.calendar.is_in_doubt(old.expires):
        return plain
    renewed = _under_way(old, ready, timing)
    if expires is None:
        return renewed
    if renewed.expires is None:
        return renewed._replace(expires=expires)
    # A row holds one expiry only.
    return plain if timing.calendar.expiry_index(expires) < len(timing.calendar.periods) else renewed


def _under_way(row: Qualification, ready: date, timing: Timing) -> Qualification:
    if row.state == "qualifiable" or row.expires is None:
        return row._replace(state="in_progress", ready=ready, expires=None)
    if timing.calendar.ready_index(ready) <= timing.calendar.expiry_index(row.expires):  # it leaves no gap
        return row._replace(ready=row.ready if row.state == "in_progress" else None, expires=None)
    if row.state == "qualified":
        return row._replace(ready=ready)
    return row._replace(ready=ready, expires=None)
