"""Searches that the time limit cuts short, with no clock. Jobs run in this process, where patches hold."""

from contextlib import suppress
from dataclasses import replace

from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.solving.processes.pool import PerCenter


def too_slow(*_, **__):
    raise OutOfTime


def solve_here(monkeypatch):
    """As in a solver process, a job that runs out of time leaves its last report."""

    def solve(job, center, arguments):
        own = [each.of(center.name) if isinstance(each, PerCenter) else each for each in arguments]
        news = [None]
        with suppress(OutOfTime):
            news.append(job(center, *own, run=replace(Run.lasting(1e6), report=news.append)))
        return [value for value in news if not isinstance(value, Progress)][-1]

    monkeypatch.setattr(
        "qualplan.solving.driver.try_each_center",
        lambda job, centers, *arguments, **_: [solve(job, center, arguments) for center in centers],
    )


def find_no_plan(monkeypatch):
    solve_here(monkeypatch)
    monkeypatch.setattr("qualplan.solving.planner.search_plan", too_slow)


def find_a_first_plan_only(monkeypatch):
    """The search opens every pair and proves a bound of 1."""

    def search(best, run):
        best.failing_period(best.center.ready_if_started.argmin(axis=0) - best.center.held, run)
        best.raise_bound(1.0)

    solve_here(monkeypatch)
    monkeypatch.setattr("qualplan.solving.planner.search_plan", search)


def prove_by_fixed_splits_only(monkeypatch):
    """As in a large work center near its limit: what only the adaptive split covers stays undecided."""
    solve_here(monkeypatch)
    monkeypatch.setattr("qualplan.engine.adaptive.bracket.Bracket._by_rule", lambda *_: None)
    monkeypatch.setattr("qualplan.engine.adaptive.bracket.Bracket._by_corners", lambda *_: None)
