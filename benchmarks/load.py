"""The worker under load, on a RabbitMQ and a PostgreSQL that this starts on loopback.

python -m benchmarks.load [--quick] [--fab FOLDER] [PART ...]
"""

import argparse
import json
import os
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.load_fabs import Update, forecasts, hours, side_by_side, synthetic_fab, with_hard_center
from benchmarks.load_site import Site
from qualplan.fab.tables import Fab
from qualplan.reading.inspection import read_fab
from tests.support.services import BROKER_VARIABLE, POSTGRES_VARIABLE, PostgreSQL, RabbitMQ

Row = tuple[str, str, str]  # what, the figures, the target
STREAM_RATE = 5  # messages a second
NO_PLANNING = {"only_work_centers": "none"}


@dataclass(frozen=True)
class Bench:
    fab: Fab
    folder: Path
    broker_url: str
    postgres_url: str
    burst: int  # messages; the soak is ten of these
    stream_seconds: float
    rng: random.Random

    def site(self, fab: Fab | None = None, *, sqlite: bool = False) -> Site:
        return Site(fab or self.fab, self.folder, self.broker_url, None if sqlite else self.postgres_url)

    def updates(self, fab: Fab | None = None) -> list[Update]:
        return list(islice(forecasts(fab or self.fab, self.rng), self.burst))


def intake(bench: Bench) -> Iterator[Row]:
    """Intake alone: these workers plan nothing, so that no solve disturbs the ratio."""
    rate = {}
    for store in ("SQLite", "PostgreSQL"):
        with bench.site(sqlite=store == "SQLite") as site:
            bare = site.bare_rate(bench.updates()[: bench.burst // 2])
            site.start(**NO_PLANNING)
            site.publish_fab()
            rate[store] = ours = site.intake_rate(bench.updates())
        yield f"Intake against a bare consumer, {store}", _ratio(ours, bare, "/s"), "at least 0.2×"
    large = side_by_side([bench.fab] * 10)
    with bench.site(large) as site:
        site.start(**NO_PLANNING)
        site.publish_fab()
        site.intake_rate(bench.updates(large)[:100])  # its layout is worked out once
        ours = site.intake_rate(bench.updates(large))
    yield "Intake at ten times the fab", _ratio(ours, rate["PostgreSQL"], "/s"), "about 1×"


def soak(bench: Bench) -> Iterator[Row]:
    """The first burst is answered in full. Nine more follow while the worker plans as it can."""
    with bench.site() as site:
        site.start()
        site.publish_fab()
        site.wait_until_solved()
        before = len(site.solves())
        rates = [site.intake_rate(bench.updates())]
        site.wait_until_solved()
        solves = Counter(site.solves()[before:])
        figures = f"at most {max(solves.values(), default=0)}; {solves.total()} in all"
        yield f"Solves of a work center for a burst of {bench.burst:,}", figures, "a handful"
        memory = []
        for _ in range(9):
            rates.append(site.intake_rate(bench.updates()))
            memory.append(site.megabytes())
    last, early = f"{10 * bench.burst:,} messages", f"{2 * bench.burst:,}"
    yield (
        f"Intake while planning, after {last} against {early}",
        _ratio(rates[-1], rates[1], "/s"),
        "about 1×",
    )
    yield (
        f"Memory of all processes, after {last} against {early}",
        _ratio(memory[-1], memory[0], " MB"),
        "flat",
    )


def stream(bench: Bench) -> Iterator[Row]:
    """Each message touches one work center, in turn, while a hard one keeps a solver busy."""
    fab, hard = with_hard_center(bench.fab)
    unanswered: dict[str, dict[str, float]] = defaultdict(dict)  # when each was sent, in that order
    delays: list[float] = []
    refreshed: set[str] = set()

    def listen(seconds: float) -> None:
        for delivery in site.session.receive(seconds):
            event, now = json.loads(delivery.message.body), time.monotonic()
            site.session.ack(delivery)
            waiting = unanswered[event["subject"]]
            while event.get("causationid") in waiting:  # it answers the earlier ones too
                delays.append(now - waiting.pop(next(iter(waiting))))
                refreshed.add(event["subject"])

    with bench.site() as site:
        site.start(time_limit=3600)
        site.publish_fab()
        site.wait_until_solved()  # first, or one that needs the long lane could wait out the hard one
        site.publish_fab(fab)
        site.wait_until_assessed()
        site.workers[0].wait_for("task_started", task="solve", work_center=hard)
        site.session.listen(site.topology.exchange_out, "robustness.assessed.#")
        easy, started = site.centers, time.monotonic()
        for number, name in enumerate(islice(cycle(easy), round(bench.stream_seconds * STREAM_RATE))):
            while (left := started + number / STREAM_RATE - time.monotonic()) > 0:
                listen(left)
            update, sent = hours(fab, name, bench.rng), time.monotonic()
            unanswered[name][site.send([update])[0]] = sent
        fresh, ended = len(refreshed), time.monotonic()
        while any(unanswered.values()):
            listen(0.2)
            if time.monotonic() > ended + 300:
                raise TimeoutError("Some messages were never answered.")
        was_busy = not site.workers[0].logged("task_done", task="solve", work_center=hard)
    beside = "beside a hard solve" if was_busy else "though the hard solve did not last"
    median, worst = np.percentile(delays, [50, 99])
    what = f"Message to assessment at {STREAM_RATE} a second, {beside}"
    yield what, f"median {median:.2f} s, 99th percentile {worst:.2f} s", ""
    yield "Work centers assessed anew during that stream", f"{fresh} of {len(easy)}", "all"


def scale(bench: Bench) -> Iterator[Row]:
    seconds, memory = [], []
    for fab in (bench.fab, side_by_side([bench.fab] * 10)):
        with bench.site(fab) as site:
            site.start()
            started = site.publish_fab()
            site.wait_until_assessed()
            seconds.append(time.monotonic() - started)
            memory.append(site.megabytes())
    target = "at most about 10×"
    yield "Ten times the fab: time to the last verdict", _ratio(seconds[1], seconds[0], " s"), target
    yield "Ten times the fab: memory of all processes", _ratio(memory[1], memory[0], " MB"), target


def workers(bench: Bench) -> Iterator[Row]:
    """The broker and the database share these cores, unless the machine has more."""
    cores, seconds = sorted(os.sched_getaffinity(0)), []
    if len(cores) < 2:
        sys.exit("Comparing one worker with two takes two cores.")
    for count in (1, 2):
        with bench.site() as site:
            site.start(cores[:count])
            site.publish_fab()
            started = time.monotonic()
            site.wait_until_settled()
            seconds.append(time.monotonic() - started)
    what = "One worker against two, on a core each, from a stored fab until all is answered"
    yield what, _ratio(seconds[0], seconds[1], " s"), "at least 1.6×"


def _ratio(figure: float, base: float, unit: str) -> str:
    one, other = (f"{value:,.{0 if value >= 100 else 1}f}{unit}" for value in (figure, base))
    return f"**{figure / base:.2f}×** ({one} against {other})"


PARTS = {part.__name__: part for part in (intake, soak, stream, scale, workers)}


def main() -> None:
    parser = argparse.ArgumentParser(description="The worker under load, on RabbitMQ and PostgreSQL.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"only these of: {', '.join(PARTS)}")
    parser.add_argument("--fab", type=Path, help="a fab in place of 105 synthetic work centers")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it works")
    flags = parser.parse_args()
    if unknown := set(flags.parts) - PARTS.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    fab = read_fab(flags.fab) if flags.fab else synthetic_fab(3 if flags.quick else 105)
    with ExitStack() as stack:
        bench = Bench(
            fab,
            Path(stack.enter_context(tempfile.TemporaryDirectory())),
            os.environ.get(BROKER_VARIABLE) or stack.enter_context(RabbitMQ()).url,
            os.environ.get(POSTGRES_VARIABLE) or stack.enter_context(PostgreSQL()).url,
            burst=300 if flags.quick else 10_000,
            stream_seconds=3 if flags.quick else 44,
            rng=random.Random(1),
        )
        name = flags.fab.name if flags.fab else "A synthetic fab"
        print(f"{name}: {len(set(fab.work_center_of().values()))} work centers. PostgreSQL unless stated.\n")
        print("| work | measured | target |\n|---|---|---|", flush=True)
        for part in flags.parts or PARTS:
            started = time.monotonic()
            for row in PARTS[part](bench):
                print(f"| {' | '.join(row)} |", flush=True)
            print(f"({part} took {time.monotonic() - started:.0f} s)", file=sys.stderr)


if __name__ == "__main__":
    main()
