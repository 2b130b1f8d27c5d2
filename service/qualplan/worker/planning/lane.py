"""The planning loop. A worker runs it in several lanes, each with a solver process of its own."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import structlog

from qualplan.orders.replanning.results import Draft, Result, planning_seconds, time_allowed
from qualplan.solving.processes.process import NamedJob
from qualplan.store.planning import leases
from qualplan.store.queries.snapshot import View
from qualplan.worker.context import Context
from qualplan.worker.outage import Stopping
from qualplan.worker.planning import scheduling
from qualplan.worker.planning.lease_keeper import LeaseKeeper
from qualplan.worker.planning.review import LaneCache, Reviewer
from qualplan.worker.planning.solver import Solver, SolverFailed, SolverLate

log = structlog.get_logger()

WORK: NamedJob[Result] = NamedJob("qualplan.orders.steps:work")
POLL_SECONDS, SETTLING_POLL_SECONDS = 0.5, 0.1
# Listing the waiting work costs more the larger the fab, so a list serves this many times what it cost.
LIST_USES = 20


class Lane:
    def __init__(self, context: Context, cache: LaneCache, name: str, *, quick: bool, threads: int) -> None:
        self._context, self._cache, self._name, self._quick = context, cache, name, quick
        # After an installation the quick lane answers what is small, while the others compile.
        self.solver = Solver(context, name, threads, with_kernels=not quick)
        self._reviewer = Reviewer(context, self.solver, cache)

    def turn(self) -> None:
        context, idle = self._context, self._cache.idle_lanes
        self.solver.warm_up()
        seen, started = context.to_plan.count, time.thread_time()
        only = context.settings.only_work_centers
        waiting = [work for work in leases.waiting(context.db) if not only or work.work_center in only]
        in_burst = context.in_burst.is_set()
        picks = scheduling.choose(
            waiting, self._cache.needs, quick=self._quick, long_lane_idle=bool(idle), in_burst=in_burst
        )
        serves = min(LIST_USES * (time.thread_time() - started), 1.0)
        idle.discard(self._name)
        if self._take_for(serves, picks):
            return
        if not self._quick:
            idle.add(self._name)
        if in_burst:  # every batch sends a wake-up signal
            context.stopping.wait(max(SETTLING_POLL_SECONDS, serves))
        else:
            context.to_plan.wait(seen, SETTLING_POLL_SECONDS if waiting else POLL_SECONDS)

    def close(self) -> None:
        self.solver.close()

    def _take_for(self, seconds: float, picks: Sequence[scheduling.Pick]) -> bool:
        """The first that is free, and more of its sort while the seconds last. False if none is free."""
        until, first = time.monotonic() + seconds, None
        for pick in picks:
            if first and (time.monotonic() > until or pick.work.task != first.work.task):
                break
            if self._take(pick):
                first = first or pick
                self._context.to_plan.send()  # another lane may do what follows from it
        return first is not None

    def _take(self, pick: scheduling.Pick) -> bool:
        """False if another lane or worker was quicker."""
        name = pick.work.work_center
        lease = self._acquire(name, pick.work.kind, if_due=True)
        if lease is None:
            return False
        try:
            with structlog.contextvars.bound_contextvars(work_center=name, cause=None):
                if pick.work.kind == "verdict":
                    self._give_verdict(lease)
                else:
                    self._do_task(lease, pick.seconds)
        except leases.LeaseLost:
            log.info("work_dropped", work_center=name, reason="It was taken over, or is no longer needed.")
        return True

    def _give_verdict(self, lease: leases.Lease) -> None:
        with LeaseKeeper(self._context, lease, self.solver.kill) as keeper:
            try:
                self._reviewer.bring_up_to_date(lease)
                keeper.succeed()
            except SolverFailed as failure:
                self._count_failure(keeper, failure, 0.0)
                self._reviewer.record_failure(lease, str(failure), lease.failures + 1)

    def _do_task(self, lease: leases.Lease, seconds: float) -> None:
        name, started = lease.work_center, time.monotonic()
        with LeaseKeeper(self._context, lease, self.solver.kill) as keeper:
            try:
                view = self._reviewer.read(name)
                if view.dirty:
                    with self._writing(name) as writing:
                        view = self._reviewer.bring_up_to_date(writing)
                if view.book.pending and (result := self._work(keeper, view, seconds)):
                    keeper.confirm()
                    with self._writing(name) as writing:
                        book = self._reviewer.bring_up_to_date(writing, result).book
                    if (
                        result.task == "solve"
                        and "solve" in book.pending
                        and result.input_digest == book.input_digest
                    ):
                        raise SolverFailed("Its plan did not pass the check")  # or we would try without pause
                    keeper.succeed()
            except SolverFailed as failure:
                self._count_failure(keeper, failure, time.monotonic() - started)
                with self._writing(name) as writing:
                    self._reviewer.record_failure(writing, str(failure), lease.failures + 1)

    def _work(self, keeper: LeaseKeeper, view: View, try_seconds: float) -> Result | None:
        """None after a try that was too short. Its result is not used, since a hasty plan would stay."""
        name, task, facts = view.work_center, view.book.pending[0], self._reviewer.facts(view)
        allowed, planning = time_allowed(task, facts), planning_seconds(task, facts)
        seconds, started = min(try_seconds, allowed), time.monotonic()
        self._cache.pending[name] = view.book.pending
        keeper.wanted = lambda: task in self._cache.pending[name]
        self._context.to_plan.send()  # the quick lane may be leaving a task to this one
        tell = log.info if task == "solve" else log.debug
        tell("task_started", task=task)
        result: Result | None
        try:
            result = self._reviewer.compute(view, WORK, task, seconds=seconds, planning=planning)
        except SolverLate as late:
            result = late.best if isinstance(late.best, Draft) and late.best.is_an_answer else None
            if result is None and (seconds == allowed or time.monotonic() - started < seconds):
                raise
        finally:
            keeper.wanted = lambda: True
        took = time.monotonic() - started
        if seconds < allowed and took >= 0.8 * seconds:
            self._cache.needs[name, task] = seconds
            tell("task_put_off", task=task, seconds=round(took, 3))
            return None
        self._cache.needs[name, task] = took
        if isinstance(result, Draft):
            self._context.metrics.solved(result.plan.status, took, result.plan.cost, result.plan.bound)
        tell("task_done", task=task, seconds=round(took, 3))
        return result

    def _count_failure(self, keeper: LeaseKeeper, failure: SolverFailed, seconds: float) -> None:
        keeper.confirm()  # if it is lost, we killed the solver ourselves
        self._context.metrics.solved("failed", seconds)
        log.error(
            "solver_failed", error=str(failure), attempt=keeper.lease.failures + 1, retry_in=keeper.fail()
        )

    @contextmanager
    def _writing(self, name: str) -> Iterator[leases.Lease]:
        """The verdict lease, which alone may write. Its holders keep it only briefly."""
        while (lease := self._acquire(name, "verdict")) is None:
            self._context.health.beat(self._name)
            if self._context.stopping.wait(0.05):
                raise Stopping
        with LeaseKeeper(self._context, lease, self.solver.kill):
            yield lease

    def _acquire(self, name: str, kind: leases.Kind, *, if_due: bool = False) -> leases.Lease | None:
        context, seconds = self._context, self._context.settings.lease_seconds
        return leases.acquire(context.db, context.owner, name, kind, seconds=seconds, if_due=if_due)
