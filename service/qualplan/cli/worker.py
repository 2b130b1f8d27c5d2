"""`qualplan worker`: run the service."""

import signal
from contextlib import suppress
from types import FrameType

import click
import structlog

from qualplan.cli.common.settings import settings_flags
from qualplan.worker.config.loading import unknown_variables
from qualplan.worker.config.rules import Rules
from qualplan.worker.config.settings import Settings
from qualplan.worker.monitoring.logs import configure_logs
from qualplan.worker.service import Worker

# A password given as a flag would show in the list of processes.
_FLAGS = [name for name in Settings.model_fields if not name.endswith("_password") and name != "work_centers"]
_SIGNALS = (signal.SIGTERM, signal.SIGINT)
_WAKE_SECONDS = 0.5


@click.command("worker")
@settings_flags(*sorted(_FLAGS, key=lambda name: name in Rules.model_fields))
def command(settings: Settings) -> int:
    """Run the worker: take a fab's data from RabbitMQ, and publish verdicts, orders and alerts.

    It waits for a broker or database that is away, goes on where it stopped, and ends on SIGTERM or
    Ctrl-C. Several workers can share one broker and one database. Each flag is also an environment
    variable, such as QUALPLAN_TIME_LIMIT, and a key in the TOML file, such as time_limit.
    """
    configure_logs(settings.log_level, settings.log_format)
    for warning in unknown_variables():
        structlog.get_logger().warning("unknown_setting", hint=warning)
    for number in _SIGNALS:
        signal.signal(number, _stop)
    with suppress(KeyboardInterrupt), Worker(settings) as worker:
        # A signal may reach another thread. Python then runs its handler only once this one wakes.
        while not worker.wait(_WAKE_SECONDS):
            pass
    return 0


def _stop(_number: int, _frame: FrameType | None) -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # stopping takes a few seconds at most
    raise KeyboardInterrupt
