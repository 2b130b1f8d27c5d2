"""The worker's store and order logic in the test's process, with no broker and a date that the test sets."""

import json
import threading
from datetime import UTC, datetime, time, timedelta
from itertools import count

from qualplan.broker.memory import MemoryBroker
from qualplan.fab.run import Run
from qualplan.mapping.catalog import Catalog
from qualplan.orders.replanning.results import Measurement
from qualplan.store.intake import applying
from qualplan.store.planning import conditions, leases
from qualplan.worker.config.recorded import record_of
from qualplan.worker.config.settings import Settings
from qualplan.worker.context import Context
from qualplan.worker.monitoring.health import Health
from qualplan.worker.monitoring.metrics import Metrics
from qualplan.worker.planning.lane import WORK
from qualplan.worker.planning.review import LaneCache, Reviewer
from tests.store.building import drain, read


class _Here:
    """In place of a solver process."""

    def call(self, job, *arguments, seconds, planning=None):
        return job(*arguments, run=Run())


class InProcessWorker:
    def __init__(self, database, today, **settings):
        self.database, self.today, self._numbers = database, today, count(1)
        self._settings, health = Settings(**settings), Health()
        peers = database, MemoryBroker(), self._settings.topology(), Catalog(), health, Metrics(health)
        context = Context(self._settings, *peers, lambda: self.today, threading.Event())
        self._reviewer = Reviewer(context, _Here(), LaneCache())

    def send(self, kind, source="test", **data):
        """A message of today, dated after all before it."""
        number = next(self._numbers)
        sent = datetime.combine(self.today, time(), UTC) + timedelta(seconds=number)
        event = {"specversion": "1.0", "id": str(number), "source": source, "type": f"qualplan.{kind}"}
        body = json.loads(json.dumps(event | {"time": sent.isoformat(), "data": data}, default=str))
        policy_for = lambda name: self._settings.rules_for(name).policy()  # noqa: E731
        (outcome,) = applying.apply(self.database, [read(body, kind)], self.today, policy_for)
        assert outcome == "applied"

    def settle(self):
        """Do all that is due, and give the events as (topic, data). Theta is skipped."""
        conditions.record(self.database, self.today, record_of(self._settings))
        for _ in range(50):
            if not (waiting := leases.waiting(self.database)):
                events = (json.loads(event.body) for event in drain(self.database))
                return [(event["type"].removeprefix("qualplan."), event["data"]) for event in events]
            for name in sorted({work.work_center for work in waiting}):
                self._take(name)
        raise AssertionError(f"the work never ends: {waiting}")

    def _take(self, name):
        lease = leases.acquire(self.database, "test", name, "verdict")
        view = self._reviewer.bring_up_to_date(lease)
        if view.book.pending:
            task = view.book.pending[0]
            skipped = Measurement(task, view.book.input_digest, None)
            result = skipped if task == "theta" else self._reviewer.compute(view, WORK, task, seconds=60)
            self._reviewer.bring_up_to_date(lease, result)
        leases.release(self.database, lease)
