"""Load maps as rows of cells: machines by periods, and work centers by periods."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from qualplan.fab.results import ROBUST_LIMIT
from qualplan.report.content import CenterReport, PeriodLoads
from qualplan.report.wording import load_points

MOST_MACHINES = 40  # of one work center; the fullest are shown
_SHADES = ((ROBUST_LIMIT, "over"), (0.9, "tight"), (0.7, "busy"), (-math.inf, "easy"))


class Cell(NamedTuple):
    text: str
    shade: str


class Row(NamedTuple):
    name: str
    before: list[Cell]
    after: list[Cell]


def center_rows(centers: Sequence[CenterReport]) -> list[Row]:
    return [Row(c.name, *([_cell(p.peak, p) for p in side] for side in (c.before, c.after))) for c in centers]


def machine_rows(center: CenterReport) -> list[Row]:
    sides = (center.before, center.after)

    def highest(m: int) -> float:
        return max(period.loads[m] or 0.0 for side in sides for period in side)

    fullest = sorted(range(len(center.machines)), key=highest, reverse=True)[:MOST_MACHINES]
    shown = sorted(fullest, key=lambda m: _counting_order(center.machines[m]))
    rows = [Row(center.machines[m], *([_cell(p.loads[m], p) for p in side] for side in sides)) for m in shown]
    if any(period.uncovered for period in center.before):
        rows.insert(0, Row("Operations with no machine", *([_lack(p) for p in side] for side in sides)))
    if any(period.machine_down for side in sides for period in side):
        rows.insert(
            0, Row("Worst outage", *([Cell(p.machine_down or "–", "off") for p in side] for side in sides))
        )
    return rows


def _counting_order(name: str) -> str:
    """EQ2 comes before EQ10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _cell(load: float | None, period: PeriodLoads) -> Cell:
    if load is None:
        return Cell("–", "off")
    if math.isinf(load):
        return Cell("✕", "over")
    if period.undecided and load > ROBUST_LIMIT:
        return Cell(f"?{load_points(load)}", "tight")
    shade = next(name for least, name in _SHADES if load > least)
    return Cell(f"{'▲' * (shade == 'over')}{load_points(load)}", shade)


def _lack(period: PeriodLoads) -> Cell:
    return Cell(f"✕ {len(period.uncovered)}", "over") if period.uncovered else Cell("0", "easy")
