"""How often real forecasts are held as suspect, and how often faults that are put into them are.

python -m benchmarks.feeds --data msom.2020.0933.csv [--every 12]

The data is that of Manary and Willems (2022), doi:10.1287/msom.2020.0933.
Each message goes through the store.
"""

import argparse
import csv
import random
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from qualplan.messages.sending import as_message
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.policy import Policy
from qualplan.store.database.connection import Database
from qualplan.store.feeds import remedies
from qualplan.store.intake import applying
from qualplan.store.planning import conditions, leases
from qualplan.store.queries.status import read_status

Rows = list[dict[str, Any]]
History = dict[int, dict[tuple[str, str], tuple[float, float]]]  # week -> product, centre -> forecast, orders
FIRST_DAY = date(2015, 1, 5)  # the data has no dates


class Feed(NamedTuple):
    name: str
    horizon: int  # weeks
    mode: str = "replace"
    rolls: bool = True  # else each week's numbers are written over the same periods
    by_centre: bool = True

    def rows(self, history: History, week: int) -> Rows:
        """In the nearest two weeks the orders take the place of the forecast."""
        totals: Counter[tuple[str, str | None, int]] = Counter()
        for ahead in range(self.horizon):
            for (product, centre), values in history[week + ahead].items():
                place = product, centre if self.by_centre else None, ahead + (week if self.rolls else 1)
                totals[place] += values[ahead < 2 < self.horizon]
        return [
            {"product": product, "segment": centre, "period": f"W{period:03}", "quantity": quantity}
            for (product, centre, period), quantity in totals.items()
        ]


FEEDS = (
    Feed("13 weeks roll on, as snapshots", 13),
    Feed("13 weeks roll on, merged", 13, "merge"),
    Feed("13 weeks roll on, centres added up", 13, by_centre=False),
    Feed("4 weeks roll on, as snapshots", 4),
    Feed("every cell of 13 weeks changes, as snapshots", 13, rolls=False),
    Feed("every cell of 13 weeks changes, merged", 13, "merge", rolls=False),
    Feed("every cell of 4 weeks changes, centres added up", 4, rolls=False, by_centre=False),
    Feed("every cell of 1 week changes", 1, rolls=False),
)


def scaled(factor: float, column: str | None = None) -> Callable[[Rows, random.Random], Rows]:
    """All rows, or those that share a name in this column with a row that is drawn at random."""

    def spoil(rows: Rows, rng: random.Random) -> Rows:
        drawn = rng.choice([row for row in rows if row["quantity"]])
        return [
            row | {"quantity": row["quantity"] * factor}
            if not column or row[column] == drawn[column]
            else row
            for row in rows
        ]

    return spoil


def cut(share: float, column: str) -> Callable[[Rows, random.Random], Rows]:
    return lambda rows, _: sorted(rows, key=lambda row: row[column])[: int(len(rows) * share)]


FAULTS = {
    "empty": cut(0, "product"),
    "cut to the first half of the products' rows": cut(0.5, "product"),
    "cut to the first half of the weeks": cut(0.5, "period"),
    "cut to the first 80% of the products' rows": cut(0.8, "product"),
    "all quantities 0": scaled(0),
    "all in lots": scaled(1 / 25),
    "all times 25": scaled(25),
    "all in thousands": scaled(1 / 1000),
    "all times 1,000": scaled(1000),
    "one centre in lots": scaled(1 / 25, "segment"),
    "one product in lots": scaled(1 / 25, "product"),
    "one product times 25": scaled(25, "product"),
    "one product in thousands": scaled(1 / 1000, "product"),
    "one product times 1,000": scaled(1000, "product"),
}


def read_history(path: Path) -> History:
    history: History = defaultdict(dict)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            values = float(row["Forecasted Demand"]), float(row["Customer Orders"])
            history[int(row["Week"])][row["SKU"], row["Distribution Center"]] = values
    return history


def day_of(week: int) -> date:
    return FIRST_DAY + timedelta(weeks=week - 1)


@contextmanager
def store(history: History) -> Iterator[Database]:
    periods = [
        {"period": f"W{week:03}", "start": day_of(week), "end": day_of(week) + timedelta(days=6)}
        for week in history
    ]
    with tempfile.TemporaryDirectory() as folder, Database.open(f"sqlite:///{folder}/store.db") as database:
        applying.apply(
            database, [as_message("master.data", {"periods": periods})], FIRST_DAY, lambda _: Policy()
        )
        yield database


def is_held(database: Database, feed: Feed, week: int, rows: Rows, hour: int = 0, **more: bool) -> bool:
    """Send the rows in that week, and have them judged."""
    today = day_of(week if feed.rolls else 1)
    conditions.record(database, today, {WHOLE_FAB: {}})
    sent = datetime.combine(day_of(week), time(hour), UTC)
    message = as_message("demand.update", {"mode": feed.mode, "demand": rows, **more}, sent)
    applying.apply(database, [message], today, lambda _: Policy())
    leases.waiting(database)
    return bool(read_status(database).holds)


def false_alarms(history: History, feed: Feed) -> str:
    weeks, held = range(1, max(history) - feed.horizon + 2), []
    with store(history) as database:
        for week in weeks:
            if is_held(database, feed, week, feed.rows(history, week)):
                held.append(f"{week}: {remedies.confirm(database, 'benchmark', FIRST_DAY)[0].change}")
    return f"| {feed.name} | {len(weeks)} | {len(held)} |" + "".join(f"\n    week {text}" for text in held)


def detection(history: History, fault: str, every: int) -> str:
    """After a good week comes a faulty snapshot, and then the same snapshot without the fault."""
    feed, rng = FEEDS[0], random.Random(0)
    weeks, held, released = range(2, max(history) - feed.horizon + 2, every), 0, 0
    with store(history) as database:
        for week in weeks:
            is_held(database, feed, week - 1, feed.rows(history, week - 1), confirmed=True)
            rows = feed.rows(history, week)
            held += is_held(database, feed, week, FAULTS[fault](rows, rng))
            released += not is_held(database, feed, week, rows, hour=1)
    return f"| {fault} | {len(weeks)} | {held} | {released} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the file msom.2020.0933.csv")
    parser.add_argument("--every", type=int, default=12, help="weeks between the faults that are put in")
    parser.add_argument("--only", choices=["alarms", "faults"])
    arguments = parser.parse_args()
    history = read_history(arguments.data)
    if arguments.only != "faults":
        print("| feed | messages | held |\n|---|---|---|")
        for feed in FEEDS:
            print(false_alarms(history, feed), flush=True)
    if arguments.only != "alarms":
        print("\n| fault | tried | held | free after good data |\n|---|---|---|---|")
        for fault in FAULTS:
            print(detection(history, fault, arguments.every), flush=True)


if __name__ == "__main__":
    main()
