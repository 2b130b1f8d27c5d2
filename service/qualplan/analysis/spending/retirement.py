"""The qualifications that can lapse now, with the most upkeep saved and no cover lost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from qualplan.analysis.figures import listed
from qualplan.analysis.spending.keeping import Choice, choose, upkeep_of
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Watcher, ignore
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Fab, Pair, is_renewed
from qualplan.solving.driver import FabDriver
from qualplan.solving.planner import rounded_sum
from qualplan.solving.processes.pool import Interrupted, PerCenter

RetirementStatus = Literal["optimal", "feasible"]


@dataclass(frozen=True)
class RetiredPair:
    work_center: str
    operation: str
    machine: str
    upkeep_cost: float
    no_demand: bool  # its operation has no work in any period of the horizon
    last_machine: bool  # its operation is then qualified nowhere


@dataclass(frozen=True)
class CenterRetirement:
    work_center: str
    status: RetirementStatus
    saving: float
    bound: float
    failing_periods: tuple[str, ...] | None  # not robust today; None if time ran out before the verdict


@dataclass(frozen=True)
class Retirement:
    status: RetirementStatus
    saving: float  # in one period
    bound: float  # no choice saves more
    qualifications: tuple[RetiredPair, ...]  # they can all lapse together
    work_centers: tuple[CenterRetirement, ...]
    last_period: str | None  # the answer looks no further
    warnings: tuple[str, ...]


def retire(
    fab: Fab,
    options: Options = Options(),
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    progress: Watcher = ignore,
) -> Retirement:
    """The qualified pairs that can lapse now with the most upkeep saved, once `orders` are carried out.

    Every robust period stays robust, and no other's peak load rises. At the time limit, or on Ctrl-C, the
    best answer so far is returned with its bound.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    centers, offered = driver.centers(orders), _offered(fab)
    upkeep = {center.name: _upkeep(center, offered, orders) for center in centers}
    try:
        found = driver.try_each(choose, centers, driver.options, PerCenter(upkeep.get), share_time=True)
    except Interrupted as stop:
        found = cast(list[Choice | None], stop.results)
    choices = [choice or Choice.of_nothing(upkeep[c.name]) for c, choice in zip(centers, found, strict=True)]
    entries, pairs = [], list[RetiredPair]()
    for center, choice in zip(centers, choices, strict=True):
        saving = upkeep_of(upkeep[center.name], choice.lapsing)
        status: RetirementStatus = "optimal" if choice.bound <= saving else "feasible"
        entries.append(CenterRetirement(center.name, status, saving, choice.bound, choice.failing_periods))
        pairs += _retired(center, choice, upkeep[center.name])
    saving, bound = rounded_sum(e.saving for e in entries), rounded_sum(e.bound for e in entries)
    status = "optimal" if all(entry.status == "optimal" for entry in entries) else "feasible"
    last = centers[0].periods[-1].period if centers and centers[0].periods else None
    warnings = tuple(_warnings(dict(zip((center.name for center in centers), choices, strict=True))))
    return Retirement(status, saving, bound, tuple(pairs), tuple(entries), last, warnings)


def _offered(fab: Fab) -> dict[Pair, float]:
    """The upkeep of each pair that is qualified, and neither held nor being renewed.

    A running fab has short holds and accepted work written into its rows, so the rows as sent count too.
    """
    sent, committed = (fab.as_sent, fab.committed) if isinstance(fab, RunningFab) else (fab, ())
    ordered = {pair for order in committed for pair in order.pairs}
    reported = {
        row[:2]: row
        for row in sent.qualifications
        if row.state == "qualified" and not (row.ready and is_renewed(row, sent.periods))
    }
    return {
        row[:2]: 1.0 if row.upkeep_cost is None else row.upkeep_cost
        for row in fab.qualifications
        if row.state == "qualified"
        and row[:2] in reported
        and row.expires == reported[row[:2]].expires
        and not (row[:2] in ordered and is_renewed(row, sent.periods))
    }


def _upkeep(center: WorkCenter, offered: dict[Pair, float], orders: Sequence[Order]) -> Floats:
    """K: what each pair would save by lapsing. It is 0 for one that must stay, or is not usable today."""
    upkeep = np.array([offered.get(pair, 0.0) for pair in center.pair_index], dtype=float)
    ordered = [k for order in orders if (k := center.leader_of((order.operation, order.machine))) is not None]
    one_stretch = center.qualified[:1].any(axis=0) & (center.qualified[1:] <= center.qualified[:-1]).all(
        axis=0
    )
    return np.where(one_stretch & ~np.isin(center.leader, ordered), upkeep, 0.0)


def _retired(center: WorkCenter, choice: Choice, upkeep: Floats) -> Iterator[RetiredPair]:
    busy = np.any([center.needed(t) for t in range(len(center.periods))], axis=0)
    staying = np.bincount(center.pair_operation, center.held & ~choice.lapsing, len(center.operations))
    for k in np.flatnonzero(choice.lapsing).tolist():
        r = center.pair_operation[k]
        yield RetiredPair(center.name, *center.pair_names(k), float(upkeep[k]), not busy[r], not staying[r])


def _warnings(choices: dict[str, Choice]) -> Iterator[str]:
    if names := [name for name, choice in choices.items() if choice.failing_periods and choice.lapsing.any()]:
        yield (
            f"Not robust today: {listed(names)}. In a period that fails, the other machines may fill up to "
            "the peak load, so covering it later may take more orders. To avoid that, plan first and pass "
            "--plan."
        )
    if names := [name for name, choice in choices.items() if choice.undecided]:
        yield (
            f"In {listed(names)} the peak load of a failing period is not known closely enough to tell "
            "whether it would rise. Every pair that can work in that period stays."
        )
    if names := [name for name, choice in choices.items() if choice.failing_periods is None]:
        yield f"There was no time to judge {listed(names)}, so nothing lapses there. Raise --time-limit."
