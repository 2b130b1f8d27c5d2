"""Totals and subtotals, known by their sums whatever they are called, and checked against them."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from qualplan.fab.checks.hints import plain, printable, quoted
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.sums import Sums, is_total, totals_among
from qualplan.files.style import Style

_MOST_BLOCKS = 40  # a total of more subtotals is still found if it reaches the table's top
_LONGEST_RUN = 30
_ALL = re.compile(r"all(?: \w+s)?", re.IGNORECASE)
_KEYS = ("product", "family", "operation", "machine", "period", "segment")

Parts = list[int]  # indexes of rows


def drop_totals(
    frame: Frame, amounts: Sequence[Column], known: Mapping[str, Collection[Cell]], style: Style
) -> None:
    """`amounts` are the columns that add up. `known` has, for some key columns, the cells that are real."""
    totals = _Totals(frame, Sums(frame, amounts), known, style)
    totals.find_odd_rows()
    if "segment" in frame.columns and "product" in frame.columns and amounts:
        totals.find_segments()
    totals.doubt_sums_of_runs()
    totals.tell()
    frame.drop(totals.found, explained=True)


class _Totals:
    def __init__(self, frame: Frame, sums: Sums, known: Mapping[str, Collection[Cell]], style: Style) -> None:
        self._frame, self._sums, self._known, self._style = frame, sums, known, style
        self._keys = {name: frame.columns[name] for name in _KEYS if name in frame.columns}
        self._odd = {name: self._odd_cells(name, column) for name, column in self._keys.items()}
        self._groups: dict[tuple[str, ...], dict[tuple[str, ...], Parts]] = {}
        self._suspects: list[int] = []
        self._doubted: set[int] = set()
        self._grand: set[int] = set()
        self.found: dict[int, Parts] = {}

    def _odd_cells(self, name: str, column: Column) -> set[Cell]:
        """Blanks, words for a total, and names that nothing else knows."""
        known = self._known.get(name)
        odd = column.texts.keys() - known if known else totals_among(column.texts)
        if name == "segment" or name not in self._frame.layout.required:
            return {cell for cell in odd if column.texts[cell]}
        return odd | _blanks(column)

    def _label(self, index: int) -> str:
        odd = (text_of(c.cells[index]) for name, c in self._keys.items() if c.cells[index] in self._odd[name])
        words = (text for text in self._frame.texts_in(index) if is_total(text))
        return next(filter(None, odd), "") or next(words, "") or "".join(self._frame.texts_in(index)[:1])

    def _kind(self, index: int) -> str | None:
        return self._style.kind_of_row(self._frame.texts_in(index)) if self._style.rows else None

    def find_odd_rows(self) -> None:
        """A row that names nothing real is a total if it is the sum of the rows above or below it."""
        columns = [(column.cells, self._odd[name]) for name, column in self._keys.items() if self._odd[name]]
        odd = {index for cells, values in columns for index, cell in enumerate(cells) if cell in values}
        kinds = {i: self._kind(i) for i in range(len(self._frame.rows))} if self._style.rows else {}
        odd |= {index for index, kind in kinds.items() if kind == "total"}
        self._suspects = sorted(index for index in odd if kinds.get(index) != "data")
        if len(self._suspects) == len(self._frame.rows):
            return
        # The first row of each block of suspects, as a total's parts start and end at one.
        edges = [b for a, b in pairwise([-2, *self._suspects]) if b > a + 1]
        matches = {i: match for i in self._suspects if (match := self._parts_of(i, edges))}
        evidence = sum(cells for parts, cells in matches.values() if len(parts) > 1)
        unmatched = {self._label(index) for index in self._suspects if index not in matches}
        for index in self._suspects:
            label, named = self._label(index), self._names_of(index)
            called = kinds.get(index) == "total" or is_total(label)
            blank = not any(text_of(self._keys[name].cells[index]) for name in self._keys.keys() - named)
            if index in matches:
                parts = matches[index][0]
                if called or (evidence > 1 and label not in unmatched) or (blank and not named and parts[1:]):
                    self.found[index] = parts
            elif called and self._is_no_name(index, blank or kinds.get(index) == "total"):
                self.found[index] = next(self._runs(index, edges), [])
            if index in self.found and not {"product", "operation", "segment"} & set(named):
                self._grand.update([index] if len(self.found[index]) == len(self._group(index)) else [])
        self._find_breakdowns()

    def _is_no_name(self, index: int, blank: bool) -> bool:
        """Where no other table tells the real names, "Total" may be one until its row shows otherwise."""
        names = [name for name, column in self._keys.items() if column.cells[index] in self._odd[name]]
        if names == ["segment"]:
            return bool(self._group(index))  # with no other segment beside it, it is all the demand there is
        vouched = any(self._known.get(name) for name in names) or self._frame.layout.name == "history"
        return blank or vouched or not all(text_of(self._keys[name].cells[index]) for name in names)

    def _names_of(self, index: int) -> tuple[str, ...]:
        """The keys in which the row has a real name. Its parts have the same."""
        cells = {name: column.cells[index] for name, column in self._keys.items()}
        return tuple(name for name, cell in cells.items() if text_of(cell) and cell not in self._odd[name])

    def _group(self, index: int) -> Parts:
        names = self._names_of(index)
        columns = [self._keys[name] for name in names]
        if names not in self._groups:
            groups = self._groups[names] = defaultdict[tuple[str, ...], Parts](list)
            for row in sorted(set(range(len(self._frame.rows))).difference(self._suspects)):
                groups[tuple(column.texts[column.cells[row]] for column in columns)].append(row)
        return self._groups[names].get(tuple(column.texts[column.cells[index]] for column in columns), [])

    def _bounds(self, index: int, edges: list[int]) -> Iterator[tuple[int, int]]:
        """Of the stretches of its group that a row may be the total of, the likeliest first."""
        group, place = self._group(index), bisect_left(edges, index + 1)
        here = bisect_left(group, index)
        above = [bisect_left(group, edge) for edge in reversed(edges[max(place - _MOST_BLOCKS, 0) : place])]
        below = [bisect_left(group, edge) for edge in edges[place : place + _MOST_BLOCKS]]
        bounds = [(start, here) for start in (*above, 0)] + [(here, stop) for stop in (*below, len(group))]
        whole = [(0, len(group))]
        ordered = whole + bounds if here == len(group) else bounds + whole
        return ((start, stop) for start, stop in dict.fromkeys(ordered) if start < stop)

    def _runs(self, index: int, edges: list[int]) -> Iterator[Parts]:
        return (self._group(index)[start:stop] for start, stop in self._bounds(index, edges))

    def _parts_of(self, index: int, edges: list[int]) -> tuple[Parts, int] | None:
        group = self._group(index)
        for start, stop in self._bounds(index, edges):
            if cells := self._sums.matching(index, group, start, stop):
                return group[start:stop], cells
        return None

    def _find_breakdowns(self) -> None:
        """A compact pivot table lists a product's customers below it, in the same column."""
        runs: dict[int, Parts] = defaultdict(list)
        left = [index for index in self._suspects if index not in self.found]
        head = -1
        for before, index in pairwise([-2, *left]):
            head = head if index == before + 1 else index - 1
            runs[head].append(index)
        matches = [head >= 0 and self._sums.matching(head, run) for head, run in runs.items()]
        if len(self._sums.amounts) > 1 and all(matches) and any(run[1:] for run in runs.values()):
            message = (
                f"{quoted(self._label(left[0]))} and {len(left) - 1} more rows are left out, as they are the "
                "parts of the row above them. If it is meant, set --accept skipped-parts."
            )
            self._frame.log.caution("skipped-parts", message, self._frame.rows[left[0]])
            # The rows that stay hold the same sums.
            self.found |= {index: [index] for index in left}
            self._grand.update(left)

    def find_segments(self) -> None:
        """A segment that equals the sum of the others, wherever it stands beside them."""
        segment, product = self._keys["segment"], self._keys["product"]
        groups: dict[tuple[Cell, ...], Parts] = defaultdict(list)
        keys = [self._keys[name].cells for name in ("product", "period") if name in self._keys]
        for index, key in enumerate(zip(*keys, strict=True)):
            if index not in self.found:
                groups[key].append(index)
        rows: dict[str, list[tuple[int, Parts]]] = defaultdict(list)
        for group in groups.values():
            own = product.texts[product.cells[group[0]]]
            for index in group if group[1:] else ():
                label = segment.texts[segment.cells[index]]
                rows[plain(label.replace(own, "") if own else label)].append((index, group))
        products = {product.cells[group[0]] for group in groups.values()}
        for label, places in rows.items():
            sums = (self._sums.matching(index, group, without_itself=True) for index, group in places)
            if self._kind(places[0][0]) != "data" and all(
                n or self._sums.is_zero(i) for n, (i, _) in zip(sums, places, strict=True)
            ):
                self._judge_segment(label, places, len(products), len(rows))
        names = {text for cell, text in segment.texts.items()}
        kept = (i for i, cell in enumerate(segment.cells) if _ALL.fullmatch(segment.texts[cell]))
        for index in [i for i in kept if i not in self.found and len(names) > 1][:1]:
            self._doubt(index, text_of(segment.cells[index]), "is added to the other segments")

    def _judge_segment(self, label: str, places: list[tuple[int, Parts]], products: int, labels: int) -> None:
        """One customer may well take half of each product. A total also stands last, and in every product."""
        cells = sum(
            self._sums.matching(index, group, without_itself=True)
            for index, group in places
            if sum(not self._sums.is_zero(row) for row in group) > 2
        )
        own = len({self._keys["product"].cells[index] for index, _ in places})
        last = all(index == group[-1] for index, group in places)
        everywhere = own == products or own > 1
        # With one customer a product, two sites may be alike. But then it would not be a new one each time.
        alone = not cells and labels > 2 and own == products > 1
        index = places[0][0]
        text = text_of(self._keys["segment"].cells[index])
        if (cells > 1 or alone) and everywhere and (last or not label):
            self.found |= {index: [row for row in group if row != index] for index, group in places}
        elif cells:
            self._doubted.update(index for index, _ in places)
            self._doubt(index, text, "is the sum of the other segments", refuse=cells > 2 and own > 1)

    def doubt_sums_of_runs(self) -> None:
        """A row with a real name is demand, but three different sums are hardly chance."""
        rows = [index for index in range(len(self._frame.rows)) if index not in self.found]
        if self._frame.layout.name != "demand" or len(self._sums.amounts) < 3:
            return
        for stop in range(2, len(rows))[-(len(rows) if "segment" in self._keys else 1) :]:
            starts = {0, *range(max(stop - _LONGEST_RUN, 0), stop - 1)} if "segment" in self._keys else {0}
            index = rows[stop]
            if index not in self._doubted and self._sums.is_sum_of_a_run(index, rows, starts, stop):
                label = self._keys.get("segment", self._keys.get("product"))
                self._doubt(
                    index, text_of(label.cells[index]) if label else "", "is the sum of rows above it"
                )

    def _doubt(self, index: int, label: str, said: str, *, refuse: bool = False) -> None:
        if self._kind(index) is None:
            self._doubted.add(index)
            label = printable(label or self._frame.texts_in(index)[0])
            message = (
                f"{quoted(label)} {said}{'' if refuse else ', and counts as demand'}. If it is a total, set "
                f'--row "total={label}"; if it is demand, --row "data={label}".'
            )
            report = self._frame.log.refuse if refuse else self._frame.log.caution
            report("doubtful-total", message, self._frame.rows[index])

    def tell(self) -> None:
        frame = self._frame
        inner = [index for index in sorted(self.found) if index not in self._grand and not self._kind(index)]
        if self.found:
            numbers = [frame.rows[index] for index in sorted(self.found)]
            more = f" and {len(numbers) - 1} more" * (len(numbers) > 1)
            frame.log.note(f"total in row {numbers[0]}{more} skipped")
        strange = [i for i in sorted(self._grand) if self.found[i] != [i] and not self._is_called_total(i)]
        for index in (inner or strange)[:1]:
            column = self._keys.get("segment")
            label = text_of(column.cells[index]) if column and index not in self._suspects else ""
            label, count = printable(label or self._label(index)), len(inner or strange)
            message = (
                f"{quoted(label)} is left out as the total of other rows"
                f"{f', and so are {count - 1} more' * (count > 1)}. If that is right, set "
                f'--row "total={label}"; if not, --row "data={label}".'
            )
            frame.log.caution("skipped-total", message, frame.rows[index])
        self._sums.check(self.found)

    def _is_called_total(self, index: int) -> bool:
        blank = not any(text_of(column.cells[index]) for column in self._keys.values())
        return blank or is_total(self._label(index)) or self._kind(index) == "total"


def _blanks(column: Column) -> set[Cell]:
    texts = column.texts
    return {cell for cell, text in texts.items() if not text} if "" in texts.values() else set()
