"""Telling quantities in another unit from ramps and ordinary swings. Pure.

A slip shows in one of two ways: many rows jump together, or a few jump by just the factor of a unit.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from qualplan.store.feeds.changes import NOTABLE_FACTOR, UNITS, Finding, Rows, ratio, subject_of, value_of

_MANY = 0.3  # of a table's rows
_NEARLY_ALL = 0.8
_EXACT = 0.02  # how near a jump must be to the factor of a unit
_HUGE = 500.0  # no ramp or end of life moves this far at once
_ABOVE_ALL = 3.0  # times the largest trusted value: a ramp ends below that
_MONTH_HOURS, _WEEK_DAYS = 744, 7
# People set single values in these columns to anything, such as a cost that deters.
_FREE = ("cost", "deviation", "quantity_low", "outage_share")


def find_slip(
    table: str, trusted: Rows, now: Rows, changed: Collection[str], factor: float
) -> Finding | None:
    """`trusted` and `now` hold the whole table, and differ in the rows `changed`."""
    for column in UNITS.get(table, ()):
        ratios = {key: found for key in changed if (found := ratio(column, trusted.get(key), now.get(key)))}
        for up in (True, False):
            moves = {key: found if up else 1 / found for key, found in ratios.items()}
            if notable := {key: move for key, move in moves.items() if move >= NOTABLE_FACTOR}:
                jumps = _Jumps(table, column, trusted, now, notable, up, factor)
                if slipped := jumps.together() or jumps.by_a_unit():
                    return jumps.finding(slipped)
    return None


@dataclass(frozen=True)
class _Jumps:
    """The rows in which one column has moved far in one direction."""

    table: str
    column: str
    trusted: Rows
    now: Rows
    moves: dict[str, float]  # each above 1
    up: bool
    factor: float

    @cached_property
    def filled(self) -> list[str]:
        return [key for key, cells in self.trusted.items() if ratio(self.column, cells, self.now.get(key))]

    @cached_property
    def largest(self) -> float:
        return float(max(value_of(self.column, self.trusted[key]) for key in self.filled))

    @property
    def units(self) -> dict[float, str]:
        return UNITS[self.table][self.column]

    def together(self) -> list[str]:
        """Many rows of the table, or nearly all of a period, a segment or a product."""
        far = [key for key, move in self.moves.items() if move >= self.factor]
        if len(far) < 2:
            return []
        if len(far) == len(self.filled) or (len(far) >= _MANY * len(self.filled) and _are_several(far)):
            return far
        if self.column in _FREE:
            return []
        sizes = Counter(group for key in self.filled for group in _groups_of(key))
        for group, keys in _grouped(far).items():
            if len(keys) >= max(2, _NEARLY_ALL * sizes[group]):
                if len(keys) > 2 and _are_several(keys):
                    return keys
                middle = median(self.moves[key] for key in keys)
                if not _are_several(keys) and (self._is_above_all(keys) if self.up else middle >= _HUGE):
                    return keys
        return [key for key in far if self.up and self.moves[key] >= _HUGE and self._is_above_all([key])]

    def by_a_unit(self) -> list[str]:
        """Rows that have moved by just the factor of one unit, if chance does not explain them."""
        for unit in self.units if self.column not in _FREE else ():
            exact = [key for key in self.moves if self._has_moved_by(key, unit)]
            if unit < self.factor:  # so small a factor tells only if the whole table shows it
                if unit == _WEEK_DAYS and len(exact) >= max(2, _NEARLY_ALL * len(self.filled)):
                    return exact
            elif exact and self._is_telling(exact, unit):
                return exact
        return []

    def finding(self, slipped: list[str]) -> Finding:
        move = median(self.moves[key] for key in slipped)
        unit = min(self.units, key=lambda unit: abs(math.log(move / unit)))
        named = f"a mix-up of {self.units[unit]}" if 0.6 < move / unit < 1.6 else "a change of unit"
        example = min(slipped, key=lambda key: (abs(self.moves[key] - move), key))
        names = " ".join(filter(None, example.split("\t")[1:]))
        old, new = (value_of(self.column, rows[example]) for rows in (self.trusted, self.now))
        change = (
            f"In the table {self.table}, {self.column} has {'risen' if self.up else 'fallen'} by a factor of "
            f"{move:,.0f} in {len(slipped):,} of {len(self.filled):,} rows, "
            f"as for {names} from {old:,.10g} to {new:,.10g}."
        )
        return Finding("slip", change, f"The likely cause is {named}.", slipped)

    def _has_moved_by(self, key: str, unit: float) -> bool:
        small, large = sorted(value_of(self.column, rows[key]) for rows in (self.trusted, self.now))
        rounded = small >= NOTABLE_FACTOR and small == int(small) and abs(small - large / unit) < 1
        return rounded or abs(self.moves[key] / unit - 1) <= _EXACT

    def _is_above_all(self, keys: list[str]) -> bool:
        value = float(median(value_of(self.column, self.now[key]) for key in keys))
        return value > _ABOVE_ALL * self.largest and (self.column != "hours" or value > _MONTH_HOURS)

    def _is_telling(self, exact: list[str], unit: float) -> bool:
        if self.column == "hours" and not _are_several(exact) and unit < _HUGE:
            # A machine may be down for most of a period, and come back.
            return self.up and any(self.now[key]["hours"] > _MONTH_HOURS for key in exact)
        if self.table not in ("demand", "wip"):
            return len(exact) > self.column.startswith(("lead_time", "offset"))
        # Among the many swings of a forecast or of WIP, some meet the factor by chance.
        if len(exact) > len(self.moves) / 2 and self._is_no_ramp(exact, unit):
            return True
        moved = _grouped(self.moves)
        return any(
            len(keys) > max(2, len(moved[group]) / 2) and self._is_no_ramp(keys, unit)
            for group, keys in _grouped(exact).items()
        )

    def _is_no_ramp(self, keys: list[str], unit: float) -> bool:
        if not self.up:
            return unit >= _HUGE or len(keys) > 1
        levels = {self.trusted[key][self.column] for key in keys}
        return self._is_above_all(keys) or len(levels) > 1


def _are_several(keys: Iterable[str]) -> bool:
    """Whether the rows are about more than one product, family or machine."""
    return len({subject_of(key) for key in keys}) > 1


def _groups_of(key: str) -> Iterator[tuple[int, str]]:
    return ((place, name) for place, name in enumerate(key.split("\t")) if place and name)


def _grouped(keys: Iterable[str]) -> dict[tuple[int, str], list[str]]:
    groups = defaultdict(list)
    for key in keys:
        for group in _groups_of(key):
            groups[group].append(key)
    return groups
