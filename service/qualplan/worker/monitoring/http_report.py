"""The report that the worker serves. It is made in a process of low priority, and only when asked for."""

import os
import time
from collections.abc import Callable
from datetime import date

from qualplan.fab.run import OutOfTime, Run
from qualplan.solving.processes.process import SolverProcess
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import read_version
from qualplan.worker.config.settings import Settings
from qualplan.worker.monitoring.background import SharedCall
from qualplan.worker.stored_problem import load_problem

_REQUEST_SECONDS = 25.0  # then the browser is told to come again, before a proxy gives up
_COMPUTE_SECONDS = 60.0
_KILL_SECONDS = 300.0


class CurrentReport:
    """Call it for the page. It is made anew only when the store or the date has changed."""

    def __init__(self, settings: Settings, today: Callable[[], date]) -> None:
        self._settings, self._today = settings, today
        self._call = SharedCall(self._current)
        self._page = ""
        self._made_for: tuple[int, date] | None = None
        self._kept_until = 0.0

    def __call__(self) -> str | None:
        try:
            page = self._call.result(_REQUEST_SECONDS)
        except TimeoutError as error:
            if isinstance(error, OutOfTime):
                raise
            return None
        self._kept_until = 0.0
        return page

    def _current(self) -> str:
        with Database.open(self._settings.database_url.get_secret_value(), create=False) as database:
            state = read_version(database), self._today()
        if state != self._made_for and time.monotonic() > self._kept_until:
            process = SolverProcess()
            try:
                self._page = process.call(
                    _make, self._settings, state[1], deadline=time.monotonic() + _KILL_SECONDS
                )
            finally:
                process.close()
            # Under a steady stream a page is outdated before it is done. Whoever waits for it still gets it.
            self._made_for, self._kept_until = state, time.monotonic() + _REQUEST_SECONDS
        return self._page


def _make(settings: Settings, today: date, *, run: Run) -> str:
    # Imported here, since the worker's own process loads no solver.
    from qualplan.report.of_store import store_report
    from qualplan.report.page import render

    os.nice(10)
    problem = load_problem(settings.model_copy(update={"today": today}), time_limit=_COMPUTE_SECONDS)
    return render(store_report(problem.fab, problem.options, problem.books, held=problem.held))
