"""Rows with a real product that add up its other rows. They could be real demand, so some are asked about."""

import re
from collections import defaultdict
from collections.abc import Collection

from qualplan.fab.checks.hints import plain, printable, quoted
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Frame
from qualplan.files.style import Style
from qualplan.files.totals.sums import Parts, Sums

_ALL = re.compile(r"all(?: \w+s)?", re.IGNORECASE)
_LONGEST_RUN = 30
_MOST_OF_THEM = 2 / 3  # a total that is out of date in some rows is still a total

Places = list[tuple[int, Parts]]  # the rows of one segment, each with all rows of its product and period


class Segments:
    def __init__(self, frame: Frame, sums: Sums, style: Style) -> None:
        self._frame, self._sums, self._style = frame, sums, style
        self._product, self._segment = frame.columns["product"], frame.columns.get("segment")
        self._doubted: set[int] = set()

    def totals(self, apart: Collection[int]) -> dict[int, Parts]:
        """The rows of a segment that is the sum of the others, with their parts. `apart` are left aside."""
        if self._segment is None:
            return {}
        groups: dict[tuple[Cell, ...], Parts] = defaultdict(list)
        keys = [self._frame.columns[n].cells for n in ("product", "period") if n in self._frame.columns]
        for index, key in enumerate(zip(*keys, strict=True)):
            if index not in apart:
                groups[key].append(index)
        by_label: dict[str, Places] = defaultdict(list)
        for group in (group for group in groups.values() if group[1:]):
            product = text_of(self._product.cells[group[0]])
            for index in group:  # "Sum of A" and "Sum of B" are one label
                by_label[plain(self._label(index).replace(product, ""))].append((index, group))
        products = len({key[0] for key in groups})
        return {
            index: [row for row in group if row != index]
            for label, places in by_label.items()
            if not self._frame.kind_of_row(places[0][0], self._style)
            and self._is_total(label, places, products, len(by_label))
            for index, group in places
        }

    def _is_total(self, label: str, places: Places, products: int, labels: int) -> bool:
        """One customer may well take half of each product. A total also stands last, and in every product."""
        sums = self._sums
        filled = [(index, group) for index, group in places if not sums.is_zero(index)]
        matches = [(sums.matching(index, group, without_itself=True), group) for index, group in filled]
        if sum(cells > 0 for cells, _ in matches) < _MOST_OF_THEM * len(matches):
            return False
        added = sum(cells for cells, group in matches if sum(not sums.is_zero(row) for row in group) > 2)
        own = len({self._product.cells[index] for index, _ in places})
        last = all(index == group[-1] for index, group in places)
        # With one customer a product, two sites may be alike. But the first would not differ by product.
        repeats = not added and labels > 2 and own == products > 1
        if (added > 1 or repeats) and (own == products or own > 1) and (last or not label):
            return True
        if added or (last and sum(cells for cells, _ in matches) > 2):
            self._doubted.update(index for index, _ in places)
            self._doubt(places[0][0], "equals the other segments together", refuse=added > 2 and own > 1)
        return False

    def doubt_the_rest(self, totals: Collection[int]) -> None:
        """A row with real names is demand, but three different sums are hardly chance."""
        rows = [index for index in range(len(self._frame.rows)) if index not in totals]
        if self._segment and len(self._segment.texts) > 1:
            whole = {cell for cell, text in self._segment.texts.items() if _ALL.fullmatch(text)}
            for index in [index for index in rows if self._segment.cells[index] in whole][:1]:
                self._doubt(index, "is added to the other segments")
        stops = range(2, len(rows)) if len(self._sums.amounts) > 2 else range(0)
        for stop in stops if self._segment else stops[-1:]:
            starts = {0, *range(max(stop - _LONGEST_RUN, 0), stop - 1)} if self._segment else {0}
            if rows[stop] not in self._doubted and self._sums.is_sum_of_a_run(rows[stop], rows, starts, stop):
                self._doubt(rows[stop], "is the sum of rows above it")

    def _label(self, index: int) -> str:
        return text_of(self._segment.cells[index]) if self._segment else ""

    def _doubt(self, index: int, said: str, *, refuse: bool = False) -> None:
        if not self._frame.kind_of_row(index, self._style):
            self._doubted.add(index)
            label = printable(self._label(index) or text_of(self._product.cells[index]))
            message = (
                f"{quoted(label)} {said}{'' if refuse else ', and counts as demand'}. If it is a total, set "
                f'--row "total={label}"; if it is demand, --row "data={label}".'
            )
            report = self._frame.log.refuse if refuse else self._frame.log.caution
            report("doubtful-total", message, self._frame.rows[index])
