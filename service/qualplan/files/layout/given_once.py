"""A key or year that is given once for its rows, as in a pivot table or a printed list."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.tables import TABLES
from qualplan.files.accounting.concealed import rows_left_out, struck_out
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.style import Style
from qualplan.files.totals.sums import is_total
from qualplan.files.values.periods import OtherDays, PeriodFinder
from qualplan.files.values.years import with_year
from qualplan.files.vocabulary import WORDS


def fill_keys(frame: Frame, style: Style) -> None:
    """Only where a column never repeats its key. Otherwise a blank is a value that someone forgot."""
    name = frame.layout.name
    names = [*TABLES[name].key, "work_center"] if name in TABLES else ["product", "period", "segment"]
    keys = sorted((n for n in names if n in frame.columns), key=lambda n: frame.columns[n].sources)
    headlines: set[int] = set()  # rows that give a key and nothing else
    for position, key in enumerate(keys[:-1]):
        column = frame.columns[key]
        if "" not in column.texts.values() or _may_be_blank(frame, key, keys):
            continue
        inner = [frame.columns[other] for other in keys[position + 1 :]]
        outer = [frame.columns[other] for other in keys[:position]]
        if cells := filled_down(frame, column, inner, outer, style):
            frame.columns[key] = replace(column, cells=cells)
            alone = (i for i, cell in enumerate(column.cells[:-1]) if cell and not column.cells[i + 1])
            headlines.update(i for i in alone if cells[i + 1] and len(frame.texts_in(i)) == 1)
            frame.log.note(f"{quoted(column.heading)} holds for the blank cells below it")
            if key == "work_center" and not column.flagged:
                message = (
                    "A blank is read as the work center above it, and not as the default one. If that is "
                    f'right, set --column "work_center={column.heading}".'
                )
                frame.log.caution("guessed-key", message, frame.header_row, column.heading)
    frame.drop(headlines, explained=True)


def split_nested_periods(frame: Frame, finder: PeriodFinder, products: Collection[str]) -> None:
    """A compact pivot table has products and periods in one column, the one indented below the other."""
    column = frame.columns.get("product")
    if column is None or "period" in frame.columns or "quantity" not in frame.columns or not frame.rows:
        return
    found = finder.match(cell for cell, text in column.texts.items() if text not in products)
    periods = {cell for cell, label in found.items() if isinstance(label, str | OtherDays)}
    if not periods:
        return
    periods_outside = column.cells[0] in periods
    outer: list[Cell] = []
    inner: list[Cell] = []
    for cell in column.cells:
        is_inner = (cell in periods) != periods_outside and not is_total(text_of(cell))
        outer.append(outer[-1] if is_inner and outer else cell)
        inner.append(cell if is_inner else "")
    names = ("period", "product") if periods_outside else ("product", "period")
    frame.columns |= {
        name: replace(column, cells=cells) for name, cells in zip(names, (outer, inner), strict=True)
    }
    frame.log.note("products and periods in one column")
    frame.drop(
        (i for i, cell in enumerate(inner) if not cell and len(frame.texts_in(i)) == 1), explained=True
    )


def _may_be_blank(frame: Frame, key: str, keys: list[str]) -> bool:
    """Whether the blanks make sense as they are: as every period, no segment or a work center named once."""
    rows = list(zip(*(map(text_of, frame.columns[name].cells) for name in keys), strict=True))
    if key == "work_center" and "machine" in keys[keys.index(key) :]:
        pairs = {(row[keys.index("machine")], row[keys.index(key)]) for row in rows}
        return {machine for machine, _ in pairs} == {machine for machine, center in pairs if center}
    if key == "segment":
        return len(set(rows)) == len(rows)
    return key not in frame.layout.required


def filled_down(
    frame: Frame, column: Column, inner: list[Column], outer: list[Column], style: Style
) -> list[Cell] | None:
    """None if the blanks do not look meant. `outer` keys stand left of this one, and `inner` ones right."""
    texts = [column.texts[cell] for cell in column.cells]
    groups = list(zip(texts, *(other.cells for other in outer), strict=True))
    if not texts[0] or texts.count("") < 2 or any(a[0] and a == b for a, b in pairwise(groups)):
        return None
    # A row that was left out may have held the key of those below it.
    index = column.sources[0]
    lost = {row for row, at in struck_out(frame.grid, style) if at == index}
    lost |= rows_left_out(frame.grid, style)
    cells: list[Cell] = []
    above: Cell = ""
    before = frame.header_row
    for row, (number, cell, text) in enumerate(zip(frame.rows, column.cells, texts, strict=True)):
        new_group = row and groups[row][1:] != groups[row - 1][1:]
        if text or new_group or (lost and not lost.isdisjoint(range(before, number - 1))):
            above = "" if is_total(text) else cell
        names = [other.texts[other.cells[row]] for other in inner]
        is_data = any(names) and not any(map(is_total, names))
        cells.append(above if is_data and not text else cell)
        before = number
    return cells


def join_year_column(frame: Frame, style: Style, labels: Collection[str] = ()) -> None:
    """Puts the year into each period that lacks one and is not one of the calendar's labels."""
    years = next((c for c in frame.others if plain(c.heading) in WORDS["years"]), None)
    if years and (column := frame.columns.get("period")) and frame.rows:
        cells = filled_down(frame, years, [column], [], style) or years.cells
        pairs = list(zip(column.cells, cells, strict=True))
        joined = {p: p[0] if text_of(p[0]) in labels else with_year(*p, column.heading) for p in set(pairs)}
        if any(cell != pair[0] for pair, cell in joined.items()):
            frame.columns["period"] = replace(column, cells=list(map(joined.__getitem__, pairs)))
            frame.log.note(f"years from {quoted(years.heading)}")
        if all(cell != p or text_of(y)[2:] in text_of(p) for (p, y), cell in joined.items()):
            frame.explain(years)
