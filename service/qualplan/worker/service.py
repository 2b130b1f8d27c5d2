"""The worker: wires the loops together, starts them, and stops them."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import date
from typing import Protocol, Self

import structlog

from qualplan.broker.port import Broker, BrokerError
from qualplan.broker.topology import Topology
from qualplan.mapping.catalog import Catalog
from qualplan.solving.processes.cores import available_cores
from qualplan.store.database.connection import Database, StoreError, StoreUnavailable
from qualplan.store.planning import conditions
from qualplan.worker.config.recorded import record_of
from qualplan.worker.config.settings import Settings
from qualplan.worker.context import Context
from qualplan.worker.housekeeping import Housekeeping
from qualplan.worker.intake.loop import Intake
from qualplan.worker.monitoring.health import Health
from qualplan.worker.monitoring.http import HttpServer
from qualplan.worker.monitoring.http_report import CurrentReport
from qualplan.worker.monitoring.metrics import Metrics
from qualplan.worker.monitoring.metrics_store import StoreFigures
from qualplan.worker.outage import Outage, Stopping
from qualplan.worker.outbox import Outbox
from qualplan.worker.planning.lane import Lane
from qualplan.worker.planning.review import LaneCache
from qualplan.worker.planning.solver import SolverFailed

log = structlog.get_logger()

STUCK_SECONDS = 120.0  # longer than any wait for the broker or the database
STOP_SECONDS = 4.0  # what has not ended by then is left behind; nothing depends on a clean end


class Loop(Protocol):
    def turn(self) -> None:
        """Do one piece of work, or wait briefly for one."""

    def close(self) -> None: ...


class Worker:
    """Runs on its own threads inside `with`. It waits for a broker or a database that is away."""

    def __init__(
        self, settings: Settings, broker: Broker | None = None, today: Callable[[], date] | None = None
    ) -> None:
        self._settings = settings
        self._broker = broker or settings.broker()
        self._today = today or settings.current_date
        self._catalog = Catalog.load(settings.mappings)
        self.topology = full_topology(settings, self._catalog)
        self.health = Health()
        self.metrics = Metrics(self.health)
        self._stopping = threading.Event()
        self._failure: Exception | None = None
        self._main = threading.Thread(target=self._run, name="worker", daemon=True)
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        settings = self._settings
        report = CurrentReport(settings, self._today) if settings.serve_report else None
        http = HttpServer(
            settings.http_host,
            settings.http_port,
            self.metrics.registry,
            self.health,
            report=report,
            password=settings.report_password,
        )
        self.http_port = self._exits.enter_context(http).port
        log.info(
            "worker_started",
            broker=self._broker.address,
            prefix=settings.prefix,
            http=f"{settings.http_host}:{self.http_port}",
        )
        self._main.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._main.join(STOP_SECONDS + 1)
        self._exits.close()
        log.info("worker_stopped")

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it is stopping. Raises what ends a worker by itself, such as a store of a newer version."""
        stopping = self._stopping.wait(seconds)
        if self._failure:
            raise self._failure
        return stopping

    def _run(self) -> None:
        try:
            with self._open_store() as db:
                log.info("store_opened", database=db.name)
                self._serve(db)
        except Stopping:
            pass
        except Exception as error:
            self._fail(error)

    def _open_store(self) -> Database:
        outage = Outage(self._stopping)
        while not self._stopping.is_set():
            try:
                url = self._settings.database_url.get_secret_value()
                return Database.open(url, patience=self._settings.lease_seconds)
            except StoreUnavailable as error:
                outage.pause("database_away", error)
        raise Stopping

    def _serve(self, db: Database) -> None:
        self.metrics.registry.register(StoreFigures(db, self._today))
        context = Context(
            self._settings,
            db,
            self._broker,
            self.topology,
            self._catalog,
            self.health,
            self.metrics,
            self._today,
            self._stopping,
        )
        lanes = _lanes(context)
        loops: dict[str, Loop] = {
            "housekeeping": Housekeeping(context),
            "intake": Intake(context),
            "outbox": Outbox(context),
            **lanes,
        }
        threads = [
            threading.Thread(None, self._keep_turning, n, (n, loop), daemon=True) for n, loop in loops.items()
        ]
        for thread in threads:
            thread.start()
        self._stopping.wait()
        context.to_plan.send()
        context.to_publish.send()
        for lane in lanes.values():
            lane.solver.kill()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
        with suppress(StoreError):
            if conditions.hand_over(db, record_of(self._settings)):
                log.info("settings_superseded")

    def _keep_turning(self, name: str, loop: Loop) -> None:
        outage = Outage(self._stopping)
        while not self._stopping.is_set():
            try:
                self.health.beat(name, within=STUCK_SECONDS)
                loop.turn()
                outage.over()
            except Stopping:
                break
            except BrokerError as error:
                outage.pause("broker_away", error)
            except StoreUnavailable as error:
                outage.pause("database_away", error)
            except SolverFailed as error:  # while it started, so no work center is to blame
                outage.pause("solver_away", error)
            except StoreError as error:
                self._fail(error)
            except Exception as error:
                outage.pause(f"{name}_failed", error, trace=True)
        loop.close()

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self._stopping.set()


def full_topology(settings: Settings, catalog: Catalog) -> Topology:
    """With what the mappings add to it."""
    own = settings.topology()
    return replace(own, sources=(*own.sources, *catalog.bindings), mapped_orders=bool(catalog.outgoing))


def _lanes(context: Context) -> dict[str, Lane]:
    cores, cache = available_cores(), LaneCache()
    count = context.settings.solvers or min(max(cores // 2, 1), 4)
    lanes = {"verdicts": Lane(context, cache, "verdicts", quick=True, threads=1)}
    for name in (f"solver-{number}" for number in range(1, count + 1)):
        lanes[name] = Lane(context, cache, name, quick=False, threads=max(cores // count, 1))
    return lanes
