"""The worker's own problem, loaded from its store. Every command on `--store` and /report start here."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from math import ceil
from typing import Any

from qualplan.fab.cohorts import market_of
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.options import Options
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Wip
from qualplan.orders.lifecycle.planned import whole_fab_as_planned
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.facts import Facts
from qualplan.store.database.connection import Database
from qualplan.store.queries.snapshot import read_all
from qualplan.worker.config.recorded import rules_in_force
from qualplan.worker.config.settings import Settings


@dataclass(frozen=True)
class StoredProblem:
    fab: RunningFab
    options: Options  # of the fab; those that a work center has of its own are in `fab`
    books: tuple[Book, ...]
    disputed: tuple[str, ...]  # the options for which the local settings overrule what the worker recorded
    held: Mapping[str, tuple[str, ...]]  # the work centers whose conclusions are held, and why

    def held_among(self, work_centers: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Among all, if none is named."""
        return {name: why for name, why in self.held.items() if not work_centers or name in work_centers}


def load_problem(settings: Settings, **flags: Any) -> StoredProblem:
    """`flags` are options that hold for every work center, whatever the settings say."""
    with Database.open(settings.database_url.get_secret_value(), create=False) as database:
        stored = read_all(database)
    names = (WHOLE_FAB, *sorted(set(stored.fab.work_center_of().values())))
    chosen = {
        name: replace(rules_in_force(name, stored.settings, settings).options(), **flags) for name in names
    }
    disputed = {
        option
        for name in names
        if name in stored.settings or WHOLE_FAB in stored.settings
        for option in differences(chosen[name], rules_in_force(name, stored.settings).options())
    }
    today = settings.today or stored.today or settings.current_date()
    fab = whole_fab_as_planned(
        Facts(stored.fab, today, started=stored.started, past=stored.past),
        stored.books,
        lambda name: rules_in_force(name, stored.settings, settings).policy(),
        lambda name: chosen.get(name, chosen[WHOLE_FAB]),
    )
    own = {name: found for name in names if (found := differences(chosen[name], chosen[WHOLE_FAB]))}
    return StoredProblem(
        replace(fab, own_options=own),
        chosen[WHOLE_FAB],
        stored.books,
        tuple(sorted(disputed - set(flags))),
        stored.held,
    )


def with_ended_demand_as_wip(fab: RunningFab) -> RunningFab:
    """For a folder, which has no ended periods: each day's share of their demand, while it still loads."""
    last_step = {row.product: row.offset_days for row in sorted(fab.routes, key=lambda r: r.offset_days or 0)}
    market = market_of(fab, Calendar(fab.periods), firm_periods=0)
    starts: dict[tuple[str, int], float] = defaultdict(float)
    for product, batches in market.in_the_line.items() if fab.periods else ():
        oldest = ceil(market.first[0] - (last_step.get(product) or 0))
        for first, end, quantity in zip(*(column.tolist() for column in batches), strict=True):
            for day in range(max(int(first), oldest), int(end)):  # none for a row of `wip`
                starts[product, day] += quantity / (end - first)
    rows = (
        Wip(product, date.fromordinal(day), quantity) for (product, day), quantity in sorted(starts.items())
    )
    return replace(fab, wip=(*fab.wip, *rows))


def differences(options: Options, others: Options) -> Mapping[str, Any]:
    """Those of `options` that `others` does not share."""
    return {name: value for name, value in asdict(options).items() if value != getattr(others, name)}
