"""The arithmetic of totals: whether a row or column adds others up, and where it fails to."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from qualplan.fab.checks.hints import plain
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame, letter
from qualplan.files.style import DecimalMark
from qualplan.files.values.numbers import Numbers
from qualplan.files.values.units import multiple
from qualplan.files.vocabulary import PHRASES, WORDS

ROUNDING = 0.005  # a sheet shows rounded parts, and the rounded sum of the true ones
_EXACT = 1e-9
_TOTAL_OF = re.compile(r"(?:(?:grand|sub|overall)[ -]?)?totals?[ :].*|\*+", re.IGNORECASE)  # SAP prints *


Values = list[float | None]
Parts = list[int]  # indexes of rows


class Miss(NamedTuple):
    """A total that its parts do not give exactly."""

    row: int
    column: Column
    stated: float
    found: float


def is_total(text: str) -> bool:
    """Whether it is a word for a total, or ends in one, as "SENSOR-A Total" does."""
    last = text.rpartition(" ")[2]
    return plain(text) in WORDS["totals"] or plain(last) in WORDS["totals"] or bool(_TOTAL_OF.fullmatch(text))


def totals_among(texts: Mapping[Cell, str]) -> set[Cell]:
    """One look at all names spares most columns a look at each."""
    joined = "\n".join(texts.values()).casefold()
    if not any(word in joined for word in (*PHRASES["totals"], "*")):
        return set()
    return {cell for cell, text in texts.items() if is_total(text)}


def values_of(
    columns: Sequence[Column], beside: Sequence[Column] = (), mark: DecimalMark | None = None
) -> list[Values]:
    """The numbers in the cells. A mark that no cell settles is likelier to part thousands, as in 2.400."""
    numbers = Numbers((cell for column in (*columns, *beside) for cell in column.cells), multiple)
    values = numbers.values(mark)
    if not (numbers.mark or mark):
        values |= {cell: max(readings.values()) for cell, readings in numbers.doubtful.items()}
    floats = {cell: value for cell, value in values.items() if isinstance(value, float)}
    return [list(map(floats.get, column.cells)) for column in columns]


def agree(stated: float, found: float, tolerance: float = ROUNDING) -> bool:
    return math.isclose(stated, found, rel_tol=tolerance, abs_tol=_EXACT)


class Sums:
    """Of the rows of a frame."""

    def __init__(self, frame: Frame, amounts: Sequence[Column]) -> None:
        self._frame, self.amounts = frame, amounts
        self._running: dict[int, tuple[Sequence[int], list[list[float]]]] = {}

    @cached_property
    def _values(self) -> list[Values]:
        return values_of(self.amounts)

    def is_zero(self, index: int) -> bool:
        return not any(values[index] for values in self._values)

    def _running_sums(self, rows: Sequence[int]) -> list[list[float]]:
        if id(rows) not in self._running:  # the rows are kept, so that no other list gets their id
            sums = [
                list(accumulate((values[r] or 0.0 for r in rows), initial=0.0)) for values in self._values
            ]
            self._running[id(rows)] = rows, sums
        return self._running[id(rows)][1]

    def matching(
        self, index: int, rows: Sequence[int], start: int = 0, stop: int = -1, *, without_itself: bool = False
    ) -> int:
        """How many of the row's amounts are the sums of these rows', if most are. Zeros do not count."""
        right = wrong = 0
        for values, sums in zip(self._values, self._running_sums(rows), strict=True):
            stated = values[index] or 0.0
            found = sums[stop] - sums[start] - stated * without_itself
            if stated or not agree(found, 0.0):
                right, wrong = (right + 1, wrong) if agree(stated, found) else (right, wrong + 1)
                if wrong > right + 2:
                    break
        return right if right > wrong else 0

    def is_sum_of_a_run(self, index: int, rows: Sequence[int], starts: Iterable[int], stop: int) -> bool:
        """Exactly, in every amount, of which at least three differ, and not just of one row."""
        own = [values[index] or 0.0 for values in self._values]
        columns = sorted(zip(own, self._running_sums(rows), strict=True), key=lambda pair: -pair[0])
        return len(set(own) - {0.0}) > 2 and any(
            all(agree(stated, sums[stop] - sums[start], _EXACT) for stated, sums in columns)
            and sum(not self.is_zero(row) for row in rows[start:stop]) > 1
            for start in starts
        )

    def any_run(self, index: int, rows: Sequence[int]) -> slice | None:
        """Two or more of the rows, one after the other, of which the row is the sum in three amounts."""
        own = [values[index] or 0.0 for values in self._values]
        if len(set(own) - {0.0}) < 2 or len(own) < 3:
            return None
        sums = self._running_sums(rows)[own.index(max(own))]
        starts = {round(value, 6): start for start, value in enumerate(sums)}
        for stop, value in enumerate(sums):
            start = starts.get(round(value - max(own), 6), stop)
            if stop - start > 1 and self.matching(index, rows, start, stop) > 2:
                return slice(start, stop)
        return None

    def check(self, totals: Mapping[int, Parts]) -> None:
        """Every figure of a total must follow from its parts, and demand as their sum."""
        if totals and (misses := self._misses(totals, ".")):
            # The decimal mark may be in doubt until other files settle it.
            tell_of_misses(self._frame, min(misses, self._misses(totals, ","), key=len), "rows")

    def _misses(self, totals: Mapping[int, Parts], mark: DecimalMark) -> list[Miss]:
        frame, misses = self._frame, []
        labels = [*frame.keys.values(), frame.columns.get("work_center")]
        columns = [column for column in frame.every_column if column not in labels]
        for column, values in zip(columns, values_of(columns, mark=mark), strict=True):
            only_sum = column in self.amounts and frame.layout.name in ("demand", "wip")
            figures: dict[int, list[float]] = {}  # many totals may share one list of parts
            for index, parts in totals.items():
                if (stated := values[index]) is not None:
                    if id(parts) not in figures:
                        terms, cells = [values[row] for row in parts], [column.cells[row] for row in parts]
                        figures[id(parts)] = figures_of(terms, cells, only_sum)
                    misses.append(miss_of(index, column, stated, figures[id(parts)]))
        return [miss for miss in misses if miss]


def figures_of(terms: Values, cells: Iterable[Cell], only_sum: bool) -> list[float]:
    """Unless it can only be their sum, a total may also be its parts' count, average, least or most."""
    given = [term for term in terms if term is not None]
    figures = [total := math.fsum(given)]
    if not only_sum:
        figures.append(sum(text_of(cell) not in ("", "-", "0") for cell in cells))
        figures += [total / len(given), total / len(terms), min(given), max(given)] if given else []
    return figures


def miss_of(row: int, column: Column, stated: float, figures: list[float]) -> Miss | None:
    found = next((figure for figure in figures if agree(stated, figure)), figures[0])
    return None if agree(stated, found, _EXACT) else Miss(row, column, stated, found)


def tell_of_misses(frame: Frame, misses: Collection[Miss], parts: str) -> None:
    """Rounding puts several totals a little off. If only one is, it was more likely typed over."""
    rounded = sum(agree(miss.stated, miss.found) for miss in misses) > 1
    for index, column, stated, found in misses:
        if not (rounded and agree(stated, found)):
            message = (
                f"The total is {stated:.10g}, but its {parts} give {found:.10g}, and they are what counts. "
                "Is one missing, or misread? Correct the total or remove it."
            )
            heading = column.heading or f"column {letter(column.sources[0])}"
            frame.log.caution("wrong-total", message, frame.rows[index], heading)
