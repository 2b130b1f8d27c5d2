"""A work center looked after as the worker would, without broker, store or clock."""

from dataclasses import replace
from datetime import date, timedelta

from qualplan.engine import WarmStart
from qualplan.fab.options import Options
from qualplan.fab.tables import Demand
from qualplan.orders.lifecycle.decisions import decide
from qualplan.orders.state.book import Book
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.policy import Policy
from qualplan.orders.steps import apply, assess, work
from qualplan.store.intake.reports import DATED_STATES, PAST, STARTED, replayed
from qualplan.store.queries.rows import as_past, as_rows, key_of

CERTAIN = Options(theta=0)


def day(month, number):
    return date(2027, month, number)


def _cells(row, today):
    cells = {
        name: str(v) if isinstance(v, date) else v
        for name, v in row.items()
        if name not in ("operation", "machine")
    }
    return cells | ({STARTED: str(today)} if row["state"] in DATED_STATES else {})


class Desk:
    """Every call that changes something settles all pending work, and leaves its events in `news`."""

    def __init__(self, fab, options=CERTAIN, today=None, name="default", settle=True, **policy):
        self.facts = Facts(fab, today or day(1, 4), options, Policy(**policy))
        self.book, self.warm_start = Book(name), WarmStart()
        self.news, self.history, self.tasks, self._reports = [], [], [], {}
        if settle:
            self.settle()

    def take(self, step):
        self.book = step.book
        self.news += step.events
        self.history += step.history

    def assess(self):
        self.take(assess(self.facts, self.book, warm_start=self.warm_start))

    def work(self, task):
        self.tasks.append(task)
        return work(task, self.facts, self.book, warm_start=self.warm_start)

    def apply(self, result):
        self.take(apply(result, self.facts, self.book, warm_start=self.warm_start))

    def settle(self, earlier=()):
        self.news, self.tasks = list(earlier), []
        self.assess()
        while self.book.pending:
            assert len(self.tasks) < 8, f"the work never ends: {self.tasks}"
            self.apply(self.work(self.book.pending[0]))

    def change(self, settle=True, **tables):
        self.facts = replace(self.facts, fab=replace(self.facts.fab, **tables))
        if settle:
            self.settle()

    def forecast(self, settle=True, **series):
        periods = self.facts.fab.periods
        rows = [row for row in self.facts.fab.demand if row.product not in series]
        rows += [
            Demand(p, periods[t].period, q) for p, values in series.items() for t, q in enumerate(values)
        ]
        self.change(settle, demand=tuple(rows))

    def report(self, machine, state, operation="etch", **fields):
        """As from the MES today. The store's own rules make the row of it."""
        pair, facts = (operation, machine), self.facts
        (row,) = (row for row in facts.fab.qualifications if row[:2] == pair)
        reports = self._reports.setdefault(pair, [("", _cells(row._asdict(), facts.today))])
        reports.append((f"{len(reports):04}", _cells({"state": state} | fields, facts.today)))
        cells = replayed(reports, since="")
        begun, past = cells.pop(STARTED, None), cells.get(PAST, {})
        started = {other: day for other, day in facts.started.items() if other != pair}
        self.facts = replace(
            facts,
            started=started | ({pair: date.fromisoformat(begun)} if begun else {}),
            past={**facts.past, pair: as_past(past)},
        )
        new = as_rows(key_of("qualifications", row._asdict()), cells)[0]
        self.change(qualifications=tuple(new if r is row else r for r in facts.fab.qualifications))

    def go_to(self, today):
        self.facts = replace(self.facts, today=today)
        self.settle()

    def restart(self, settle=True, **options):
        """The warm start is lost, and these options may be new."""
        self.warm_start = WarmStart()
        self.facts = replace(self.facts, options=replace(self.facts.options, **options))
        if settle:
            self.settle()

    def wait(self, days):
        self.go_to(self.facts.today + timedelta(days))

    def decide(self, order, decision, **details):
        decided = decide(self.book, order.order_id, decision, self.facts.policy, self.facts.today, **details)
        self.take(decided.step)
        self.settle(decided.step.events)
        return decided.outcome

    @property
    def proposal(self):
        (order,) = self.book.proposed
        return order

    @property
    def machines(self):
        return sorted(order.machine for order in self.book.proposed)

    def now(self, order):
        return self.book.find(order.order_id)

    def published(self, topic):
        return [event.data for event in self.news if event.topic == topic]

    def raised(self, kind):
        return [alert for alert in self.published("alert.raised") if alert.kind == kind]

    def cleared(self, kind):
        return [alert for alert in self.published("alert.cleared") if alert.kind == kind]

    def alert(self, kind):
        return next((alert for alert in self.book.alerts if alert.kind == kind), None)
