"""One work center under its verdict lease: read it, have the solver process judge, and save the outcome."""

import itertools
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import structlog

from qualplan.messages.outgoing import result_events
from qualplan.orders.alerts.raising import solver_failed
from qualplan.orders.lifecycle.recommending import retire
from qualplan.orders.replanning.results import Result
from qualplan.orders.state.book import WHOLE_FAB, Step, Task
from qualplan.orders.state.events import Assessment, Event, Recommendation
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.processes.process import NamedJob
from qualplan.store.planning import books, conditions
from qualplan.store.planning.leases import Lease
from qualplan.store.queries import snapshot
from qualplan.worker.context import Context
from qualplan.worker.planning.solver import Solver

log = structlog.get_logger()
Value = TypeVar("Value")

ASSESS: NamedJob[Step] = NamedJob("qualplan.orders.steps:assess")
_ASSESS_FAB: NamedJob[Step] = NamedJob("qualplan.orders.steps:assess_fab")
_APPLY: NamedJob[Step] = NamedJob("qualplan.orders.steps:apply")
_RESUME: NamedJob[tuple[Any, bytes]] = NamedJob("qualplan.orders.steps:resume")

STRICT_TRIES = 2  # then a plan that held a moment ago goes out, or a steady stream would starve it
LEAST_VERDICT_SECONDS = 15.0


@dataclass
class LaneCache:
    """What a worker's lanes remember together. Losing it costs time, and at worst a proof near the limit."""

    warm_start: dict[str, bytes] = field(default_factory=dict)  # packed, by work center
    needs: dict[tuple[str, str | None], float] = field(default_factory=dict)  # seconds a task last took
    pending: dict[str, tuple[Task, ...]] = field(default_factory=dict)  # as last saved by this worker
    idle_lanes: set[str] = field(default_factory=set)


class Reviewer:
    def __init__(self, context: Context, solver: Solver, cache: LaneCache) -> None:
        self._context, self._solver, self._cache = context, solver, cache

    def read(self, work_center: str) -> snapshot.View:
        view = snapshot.read_center(self._context.db, work_center)
        structlog.contextvars.bind_contextvars(cause=view.cause or None)
        return view

    def facts(self, view: snapshot.View) -> Facts:
        rules = self._context.settings.rules_for(view.work_center)
        today = self._context.today()
        return Facts(
            view.fab,
            today,
            rules.options(),
            rules.policy(),
            view.routed,
            view.started,
            view.past,
            view.suspect,
        )

    def compute(
        self,
        view: snapshot.View,
        step: Callable[..., Value],
        *first: object,
        seconds: float,
        planning: float | None = None,
    ) -> Value:
        """`step(*first, facts, book)` in the solver process, from the work center's warm start."""
        warm_start, name = self._cache.warm_start, view.work_center
        before = warm_start.get(name, b"")
        value: Value
        value, after = self._solver.call(
            _RESUME, before, step, *first, self.facts(view), view.book, seconds=seconds, planning=planning
        )
        # Another lane may have stored the rules of a new plan meanwhile, and only a plan may replace those.
        if planning is not None or warm_start.get(name, b"") is before:
            warm_start[name] = after
        return value

    def bring_up_to_date(self, lease: Lease, result: Result | None = None) -> snapshot.View:
        """Assess if anything has changed, then check a task's result on the newest data and apply it."""
        # A verdict cannot be cut short, so one that ran out of time gets longer on its next attempt.
        options = self._context.settings.rules_for(lease.work_center).options()
        limit = max(options.time_limit, LEAST_VERDICT_SECONDS)
        seconds = limit * 2 ** min(lease.failures, 4)
        tries = itertools.count(1)
        while True:
            patient = next(tries) <= STRICT_TRIES
            with suppress(books.Stale):
                view = self.read(lease.work_center)
                if view.dirty:
                    since = view.dirty_since
                    view = self._save(lease, view, self._assess(view, seconds), patient)
                    if since is not None and view.work_center != WHOLE_FAB:
                        self._context.metrics.assessed(time.time() - since)
                if result is not None and view.exists:
                    view = self._save(
                        lease, view, self.compute(view, _APPLY, result, seconds=seconds), patient
                    )
                return view

    def record_failure(self, lease: Lease, cause: str, attempts: int) -> None:
        while True:
            with suppress(books.Stale):
                view = self.read(lease.work_center)
                step = solver_failed(view.book, self._context.today(), cause, attempts)
                self._save(lease, view, step, patient=False, assessed=False)
                return

    def _assess(self, view: snapshot.View, seconds: float) -> Step:
        if view.work_center == WHOLE_FAB:
            arguments = self.facts(view), view.book, view.faults, view.heard, view.doubts
            return self._solver.call(_ASSESS_FAB, *arguments, seconds=seconds)
        if view.exists or (
            view.suspect and (view.book.assessment or view.book.open_orders)
        ):  # a short table may have taken its machines
            return self.compute(view, ASSESS, seconds=seconds)
        self._cache.warm_start.pop(view.work_center, None)
        return retire(view.book, self._context.today())

    def _save(
        self, lease: Lease, view: snapshot.View, step: Step, patient: bool, *, assessed: bool = True
    ) -> snapshot.View:
        """Only a plan must wait for the newest data. A verdict that is overtaken is followed by the next."""
        context = self._context
        outgoing = [
            [*result_events(event, view.cause or None), *context.catalog.mapped_orders(event)]
            for event in step.events
        ]
        strict = patient and any(isinstance(event.data, Recommendation) for event in step.events)
        saved = books.save(
            context.db,
            lease,
            view,
            step.book,
            history=step.history,
            events=[message for messages in outgoing for message in messages],
            allow_stale=not strict,
            assessed=assessed,
        )
        if view.suspect or view.doubts.holds:
            conditions.recheck_hold(context.db, view.work_center)
        self._cache.pending[view.work_center] = step.book.pending
        for event, messages in zip(step.events, outgoing, strict=True):
            log.info(event.topic.replace(".", "_"), event_id=messages[0].id, **_headline(event))
        context.to_publish.send()
        return saved


def _headline(event: Event) -> dict[str, object]:
    data = event.data
    if isinstance(data, Assessment):
        undecided = [period.period for period in data.periods if period.danger == "undecided"]
        return {"robust": data.robust, "theta": data.theta} | ({"undecided": undecided} if undecided else {})
    if isinstance(data, Recommendation):
        return {
            "revision": data.revision,
            "status": data.status,
            "orders": len(data.orders),
            "cost": data.cost,
        }
    if isinstance(data, TrackedOrder):
        return {"order_id": data.order_id, "start_by": str(data.start_by), "ready_period": data.ready_period}
    return {"alert_id": data.alert_id, "kind": data.kind, "severity": data.severity}
