"""Rows that name nothing real, and are the sums of the rows above or below them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from qualplan.fab.checks.hints import first_few, if_meant, printable, quoted
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.style import Style
from qualplan.files.totals.segments import Segments
from qualplan.files.totals.sums import Parts, Sums, is_total, totals_among

_MOST_BLOCKS = 40  # a total of more subtotals is still found if it reaches the table's top


def drop_totals(
    frame: Frame, amounts: Sequence[Column], known: Mapping[str, Collection[Cell]], style: Style
) -> None:
    """`amounts` are the columns that add up. `known` has, for some key columns, the cells that are real."""
    sums = Sums(frame, amounts)
    totals = _Totals(frame, sums, known, style)
    segments = Segments(frame, sums, style) if "product" in frame.columns and amounts else None
    if segments:
        totals.found |= segments.totals(set(totals.suspects))
    totals.judge_suspects()
    if segments and frame.layout.name == "demand":
        segments.doubt_the_rest(totals.found)
    totals.tell()
    frame.drop(totals.found, explained=True)


class _Totals:
    def __init__(self, frame: Frame, sums: Sums, known: Mapping[str, Collection[Cell]], style: Style) -> None:
        self._frame, self._sums, self._known, self._style = frame, sums, known, style
        self._keys = frame.keys
        self._odd = {name: self._odd_cells(name, column) for name, column in self._keys.items()}
        self._groups: dict[tuple[str, ...], dict[tuple[str, ...], Parts]] = {}
        self.suspects = self._find_suspects()
        self._suspect_rows = set(self.suspects)
        self._apart: set[int] = set()  # the rows that are parts of no total
        self._slices: dict[tuple[int, int, int], Parts] = {}
        self._grand: set[int] = set()
        self.found: dict[int, Parts] = {}

    def _odd_cells(self, name: str, column: Column) -> set[Cell]:
        """Blanks, words for a total, and names that nothing else knows."""
        known = self._known.get(name)
        odd = column.texts.keys() - known if known else totals_among(column.texts)
        if self._style.rows:
            odd |= {cell for cell, text in column.texts.items() if self._style.kind_of_row([text]) == "total"}
        if name == "segment" or name not in self._frame.layout.required:
            return {cell for cell in odd if column.texts[cell]}
        return odd | _blanks(column)

    def _label(self, index: int) -> str:
        odd = (text_of(c.cells[index]) for name, c in self._keys.items() if c.cells[index] in self._odd[name])
        words = (text for text in self._frame.texts_in(index) if is_total(text))
        return next(filter(None, odd), "") or next(words, "") or "".join(self._frame.texts_in(index)[:1])

    def _kind(self, index: int) -> str | None:
        return self._frame.kind_of_row(index, self._style)

    def _find_suspects(self) -> list[int]:
        columns = [(column.cells, self._odd[name]) for name, column in self._keys.items() if self._odd[name]]
        odd = {index for cells, values in columns for index, cell in enumerate(cells) if cell in values}
        if self._style.rows:
            kinds = map(self._kind, range(len(self._frame.rows)))
            return [i for i, kind in enumerate(kinds) if kind == "total" or (i in odd and kind != "data")]
        return sorted(odd)

    def judge_suspects(self) -> None:
        """A word for a total is enough. Any other label needs sums that are no chance."""
        if len(self.suspects) == len(self._frame.rows):
            return
        self._apart = {*self.suspects, *self.found}
        # The first row of each block of suspects, as a total's parts start and end at one.
        edges = [b for a, b in pairwise([-2, *sorted(self._apart)]) if b > a + 1]
        matches = {i: match for i in self.suspects if (match := self._parts_of(i, edges))}
        evidence = sum(cells for parts, cells in matches.values() if len(parts) > 1)
        unmatched = {self._label(index) for index in self.suspects if index not in matches}
        for index in self.suspects:
            label, named = self._label(index), self._names_of(index)
            called = self._kind(index) == "total" or is_total(label)
            blank = not any(text_of(self._keys[name].cells[index]) for name in self._keys.keys() - named)
            if index in matches:
                parts = matches[index][0]
                if called or (evidence > 1 and label not in unmatched) or (blank and not named and parts[1:]):
                    self.found[index] = parts
            elif called and self._is_no_name(index, blank or self._kind(index) == "total"):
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
            for row in sorted(set(range(len(self._frame.rows))) - self._apart):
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

    def _run(self, group: Parts, start: int, stop: int) -> Parts:
        if (key := (id(group), start, stop)) not in self._slices:
            self._slices[key] = group[start:stop]
        return self._slices[key]

    def _runs(self, index: int, edges: list[int]) -> Iterator[Parts]:
        return (self._run(self._group(index), start, stop) for start, stop in self._bounds(index, edges))

    def _parts_of(self, index: int, edges: list[int]) -> tuple[Parts, int] | None:
        group = self._group(index)
        for start, stop in self._bounds(index, edges):
            if cells := self._sums.matching(index, group, start, stop):
                return self._run(group, start, stop), cells
        # Such as a family's total below all products. A search through all rows suits only a few suspects.
        run = self._sums.any_run(index, group) if len(self.suspects) <= _MOST_BLOCKS else None
        return (group[run], self._sums.matching(index, group, run.start, run.stop)) if run else None

    def _find_breakdowns(self) -> None:
        """A compact pivot table lists a product's customers below it, in the same column."""
        runs: dict[int, Parts] = defaultdict(list)
        left = [index for index in self.suspects if index not in self.found]
        head = -1
        for before, index in pairwise([-2, *left]):
            head = head if index == before + 1 else index - 1
            runs[head].append(index)
        matches = [head >= 0 and self._sums.matching(head, run) for head, run in runs.items()]
        if len(self._sums.amounts) > 1 and all(matches) and any(run[1:] for run in runs.values()):
            message = (
                f"{quoted(self._label(left[0]))} and {len(left) - 1} more rows are left out, as they are the "
                "parts of the row above them."
            )
            self._frame.log.caution(
                "skipped-parts", if_meant("skipped-parts", message), self._frame.rows[left[0]]
            )
            # The rows that stay hold the same sums.
            self.found |= {index: [index] for index in left}
            self._grand.update(left)

    def tell(self) -> None:
        frame = self._frame
        inner = [index for index in sorted(self.found) if index not in self._grand and not self._kind(index)]
        if self.found:
            numbers = [frame.rows[index] for index in sorted(self.found)]
            frame.log.note(f"total in row {first_few(map(str, numbers), 1)} skipped")
        strange = [
            i for i in sorted(self._grand) if self.found[i][:2] != [i] and not self._is_called_total(i)
        ]
        for index in (inner or strange)[:1]:
            labels = [self._own_label(each) for each in inner or strange]
            label, more = printable(labels[0]), f", and so are {len(labels) - 1} more" * (len(labels) > 1)
            same = f'--row "total={label}"' if label and len(set(labels)) == 1 else "--accept skipped-total"
            other = f'; if not, --row "data={label}"' if label else ""
            message = (
                f"{quoted(label) if label else 'The row'} is left out as the total of other rows{more}. "
                f"If that is right, set {same}{other}."
            )
            frame.log.caution("skipped-total", message, frame.rows[index])
        self._sums.check(self.found)

    def _own_label(self, index: int) -> str:
        """A text by which a flag can name the total, and no row of data."""
        if index not in self._suspect_rows:
            return text_of(self._keys["segment"].cells[index])
        label = self._label(index)
        odd = (text_of(c.cells[index]) for name, c in self._keys.items() if c.cells[index] in self._odd[name])
        return label if is_total(label) or label in odd else ""

    def _is_called_total(self, index: int) -> bool:
        blank = not any(text_of(column.cells[index]) for column in self._keys.values())
        return blank or is_total(self._label(index)) or self._kind(index) == "total"


def _blanks(column: Column) -> set[Cell]:
    texts = column.texts
    return {cell for cell, text in texts.items() if not text} if "" in texts.values() else set()
