"""Find the rows of a foreign message or sheet."""

import re
from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qualplan.fab.checks.hints import hint, printable, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.files.accounting.concealed import as_shown, tell_of_concealed
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import filled
from qualplan.files.layout.table_detection import too_many_fields
from qualplan.files.style import DETECT, Style
from qualplan.mapping.spec import RowMapping
from qualplan.messages.decoding.paging import Page, find_page
from qualplan.messages.decoding.tidy import fold, odata_rows
from qualplan.messages.values import jackson_date

AMOUNT = "(amount)"  # the field under which one cell of a wide row is handed on
_HEADER_WITHIN = 50  # rows from the top of a sheet
# No sum is checked here, so only words that name no product count. "TTL" or "Result" might.
_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall)[ -]?)?totals?(?:[ :].*)?|.* total:?"
    r"|sum:?|summe|gesamt(?:ergebnis|summe)?|totale|Σ|\*+",
    re.IGNORECASE,
)


class Record(NamedTuple):
    place: str  # a file, a sheet or a path in a message
    row: int | None
    cells: ChainMap[str, Cell]  # by folded name; its own before its parents'
    heading: str | None = None  # under which the AMOUNT stood

    def cell(self, field: str) -> Cell:
        return self.cells.get(fold(field), "")

    def has(self, field: str) -> bool:
        return fold(field) in self.cells

    def fault(self, code: str, message: str, field: str | None = None) -> Fault:
        column = self.heading if field == AMOUNT else field
        return Fault(code, message, self.place, self.row, column and printable(column))


@dataclass(frozen=True)
class Source:
    place: str
    records: Sequence[Record]
    headings: Mapping[str, Cell]  # as written, by folded name
    is_sheet: bool
    warnings: Sequence[Fault] = ()
    delimiter: str | None = None  # of a CSV file
    page: Page | None = None  # if it is only one page of an OData reply

    def lacks(self, mapping: RowMapping) -> list[Fault]:
        """A fault for each field that the mapping reads and no row has."""
        known = [text_of(heading) for heading in self.headings.values()]
        found = f" Found: {printable(', '.join(known))[:300] or 'nothing'}."
        missing = [field for field in mapping.fields if fold(field) not in self.headings]
        if mapping.dates and any(fold(field) in self.headings for field in mapping.dates.levels):
            missing = [field for field in missing if field != mapping.dates.start]
        return [
            Fault("missing-field", f"No row has {quoted(field)}.{hint(field, known) or found}", self.place)
            for field in (missing if self.records or self.is_sheet else ())
        ]


def from_message(payload: Any, mapping: RowMapping) -> Source:
    """The objects at the first of the mapping's paths that has any. They inherit their parents' fields."""
    empty, page = None, find_page(payload)
    for path in mapping.rows:
        walk = _Walk()
        records = list(walk.descend(payload, path.split(".") if path else [], "data", ChainMap()))
        source = Source(f"data.{path}".rstrip("."), records, walk.headings, is_sheet=False, page=page)
        if records and not source.lacks(mapping):
            return source
        if walk.arrived and empty is None:
            empty = source
    if empty is None:
        paths = " or ".join(map(quoted, mapping.rows))
        message = f"There are no rows at {paths}. Set rows in the mapping {quoted(mapping.name)}."
        raise InputError([Fault("no-rows", message, "data")])
    return empty


class _Walk:
    def __init__(self) -> None:
        self.headings: dict[str, Cell] = {}
        self.arrived = False  # the path exists, even if its list is empty

    def descend(
        self, node: Any, steps: list[str], place: str, above: ChainMap[str, Cell]
    ) -> Iterator[Record]:
        if isinstance(node, dict) and not (steps and fold(steps[0]) in map(fold, node)):
            node = odata_rows(node)
        if isinstance(node, list):
            self.arrived |= not node or not steps
            for index, item in enumerate(node):
                yield from self.descend(item, steps, f"{place}[{index}]", above)
        elif not isinstance(node, dict):
            if not steps and place.endswith("]"):
                raise InputError([Fault("wrong-type", "A row must be an object.", place)])
        elif not steps:
            self.arrived = True
            yield Record(place, None, above.new_child(dict(self._cells(node))))
        elif key := next((key for key in node if fold(key) == fold(steps[0])), None):
            inherited = above.new_child(dict(self._cells({k: v for k, v in node.items() if k != key})))
            yield from self.descend(node[key], steps[1:], f"{place}.{printable(key)}", inherited)

    def _cells(self, node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Cell]]:
        for key, given in node.items():
            value = jackson_date(given) if isinstance(given, list) else given
            if isinstance(value, dict):
                yield from self._cells(value, f"{prefix}{key}.")
            elif not isinstance(value, list):
                name = fold(prefix + key)
                self.headings.setdefault(name, prefix + key)
                yield name, _as_cell(value)


def _as_cell(value: object) -> Cell:
    # A whole number becomes text, since a float would round a long identifier.
    if isinstance(value, float):
        return value
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()


def from_sheets(grids: Sequence[Grid], mapping: RowMapping, style: Style = DETECT) -> Source:
    """The named sheet, or the only one that has the mapping's fields. Titles above the header are skipped."""
    named = [grid for grid in grids if mapping.sheet and fold(grid.name) == fold(mapping.sheet)]
    if mapping.sheet and not named and len(grids) > 1:
        message = f"There is no sheet {quoted(mapping.sheet)}.{hint(mapping.sheet, [g.name for g in grids])}"
        raise InputError([Fault("no-rows", message, grids[0].place)])
    sources = [_below_header(grid, mapping, style) for grid in named or grids]
    hidden = {grid.place for grid in grids if grid.markup.hidden_sheet and style.hidden != "read"}
    complete = [source for source in sources if not source.lacks(mapping)]
    complete = [source for source in complete if source.place not in hidden] or complete
    if len(complete) > 1:
        message = f"{complete[1].place} has the same fields. Choose one with sheet in the mapping."
        raise InputError([Fault("several-sheets", message, complete[0].place)])
    return min(complete or sources, key=lambda source: len(source.lacks(mapping)))


def _below_header(whole: Grid, mapping: RowMapping, style: Style) -> Source:
    grid = as_shown(whole, style)
    wanted = set(map(fold, mapping.fields))
    top = [[fold(text_of(cell)) for cell in row] for row in grid.rows[:_HEADER_WITHIN]]
    if not top:
        return Source(grid.place, [], {}, is_sheet=True)
    header = max(range(len(top)), key=lambda i: (len(wanted.intersection(top[i])), any(top[i])))
    names = top[header]
    wide = mapping.dates and mapping.dates.across
    if twice := [n for n in names if n and names.count(n) > 1 and (wide or n in wanted)]:
        message = f"Two columns are headed {quoted(grid.rows[header][names.index(twice[0])])}. Keep one."
        raise InputError([Fault("repeated-field", message, grid.place, header + 1)])
    usual = max(len(names), Counter(map(len, grid.rows[header:])).most_common(1)[0][0])
    tell_of_concealed(
        whole, style, header + 1, None if wide else [i for i, n in enumerate(names) if n in wanted]
    )
    records, warnings = [], list(grid.log.faults.listed())
    for number, row in enumerate(grid.rows[header + 1 :], start=header + 2):
        record = Record(grid.place, number, ChainMap(dict(zip(names, row, strict=False))))
        given = list(filter(None, map(text_of, row)))
        if grid.delimiter and (filled(row[len(names) :]) or (given and len(row) > usual)):
            raise InputError([too_many_fields(grid, number, len(row), len(names))])
        if given and (_TOTAL.fullmatch(given[0]) or (len(given) == 1 and len(wanted) > 1)):
            message = f"{quoted(given[0])} is taken for a total or a note, and skipped."
            warnings.append(Fault("skipped-row", message, grid.place, number, severity="warning"))
        elif given and row != grid.rows[header]:
            records.append(record)
    headings = {name: cell for name, cell in zip(names, grid.rows[header], strict=True) if name}
    return Source(grid.place, records, headings, is_sheet=True, warnings=warnings, delimiter=grid.delimiter)
