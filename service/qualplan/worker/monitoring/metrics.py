"""What this worker process counts and times. Figures that all workers share are in `metrics_store`."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from typing import Literal, get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    Info,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from qualplan.fab.results import Status
from qualplan.messages.incoming import KINDS
from qualplan.worker.monitoring.health import Health

Outcome = Literal["applied", "duplicate", "rejected"]
SolveEnd = Status | Literal["failed"]

_UNKNOWN_KIND = "unknown"
_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900)
_GAPS = (0, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1)


class Metrics:
    """One a worker. Every method is safe to call from any thread."""

    def __init__(self, health: Health) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = registry = CollectorRegistry()
        self._state = _ProcessState(health)
        registry.register(self._state)
        ProcessCollector(registry=registry)
        Info("qualplan_build", "The versions that this worker runs.", registry=registry).info(
            {"version": version("qualplan"), "python": platform.python_version(), "highs": version("highspy")}
        )
        self._messages = Counter(
            "qualplan_messages", "Messages taken from the inbox.", ["kind", "outcome"], registry=registry
        )
        self._lost = Counter(
            "qualplan_values_lost",
            "Rows and decisions that lost to a later time, and would have changed something.",
            ["kind"],
            registry=registry,
        )
        self._published = Counter(
            "qualplan_events_published", "Outgoing events that the broker confirmed.", registry=registry
        )
        self._solves = Counter(
            "qualplan_solves", "Planning rounds, by how they ended.", ["status"], registry=registry
        )
        self._solve_time = Histogram(
            "qualplan_solve_duration_seconds",
            "Time that one planning round of one work center took.",
            buckets=_SECONDS,
            registry=registry,
        )
        self._gap = Histogram(
            "qualplan_solve_gap_ratio",
            "(cost - bound) / cost of each robust plan; 0 is a proved optimum.",
            buckets=_GAPS,
            registry=registry,
        )
        self._delay = Histogram(
            "qualplan_assessment_delay_seconds",
            "Time from a message to the assessment that reflects it.",
            buckets=_SECONDS,
            registry=registry,
        )
        # A series that is born at 1 shows no increase, so all start at 0.
        for kind in (*KINDS, _UNKNOWN_KIND):
            for outcome in get_args(Outcome):
                self._messages.labels(kind, outcome)
        for kind in KINDS:
            self._lost.labels(kind)
        for status in (*get_args(Status), "failed"):
            self._solves.labels(status)

    def message(self, kind: str | None, outcome: Outcome) -> None:
        """Senders choose the kind, so one that we do not know counts as "unknown"."""
        self._messages.labels(kind if kind in KINDS else _UNKNOWN_KIND, outcome).inc()

    def lost(self, kind: str, values: int) -> None:
        self._lost.labels(kind).inc(values)

    def inbox(self, waiting: int | None) -> None:
        """The number of messages in the inbox queue, or None while the broker cannot tell."""
        self._state.inbox = waiting

    def solved(self, status: SolveEnd, seconds: float, cost: float = 0.0, bound: float | None = None) -> None:
        self._solves.labels(status).inc()
        self._solve_time.observe(seconds)
        if status in ("optimal", "feasible") and bound is not None:
            self._gap.observe(relative_gap(cost, bound))

    def assessed(self, seconds_since_message: float) -> None:
        self._delay.observe(max(seconds_since_message, 0.0))

    def published(self, count: int = 1) -> None:
        self._published.inc(count)


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / cost if cost > 0 else 0.0


class _ProcessState(Collector):
    def __init__(self, health: Health) -> None:
        self._health = health
        self.inbox: int | None = None

    def collect(self) -> Iterator[Metric]:
        for name, text, label, states in (
            ("qualplan_connection_up", "1 while this worker reaches the peer.", "peer", self._health.peers()),
            (
                "qualplan_loop_alive",
                "0 while this loop of the worker is stuck.",
                "loop",
                self._health.loops(),
            ),
        ):
            family = GaugeMetricFamily(name, text, labels=[label])
            for key, good in states.items():
                family.add_metric([key], good)
            yield family
        yield GaugeMetricFamily("qualplan_inbox_messages", "Messages waiting in the inbox queue.", self.inbox)
