"""From HTML to its tables and the lines of text between them. Nothing is fetched and no script is run.

`html.parser` gives the tags. `pandas.read_html` would drop the text around tables, and all styling.
"""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.sheets import Book
from qualplan.files.formats.web_pages.css import StyleSheet
from qualplan.files.formats.web_pages.tables import Box, Row, Table

_VOID = frozenset(
    ("area", "base", "br", "col", "embed", "frame", "hr", "img", "input", "link", "meta", "wbr")
)
_BREAKS = frozenset(
    ("br", "p", "div", "li", "dt", "dd", "hr", "center", "pre", *(f"h{n}" for n in range(1, 7)))
)
_UNSHOWN = frozenset(("script", "style", "title", "xml", "template", "noframes", "comment", "rt"))
_SECTIONS = ("thead", "tbody", "tfoot", "colgroup", "caption")
_SPACES = re.compile(r"[ \t\r\n\f]+")
_DEEPEST_TABLE, _DEEPEST = 50, 500
_BOX_COST, _RUN_COST = 8, 2  # in cells
_WIDEST_SPAN, _TALLEST_SPAN = 1000, 65_534  # as in browsers


@dataclass(slots=True)
class _Open:
    tag: str
    box: Box  # where its text goes
    table: Table | None = None
    names: frozenset[str] = frozenset()  # its own and its ancestors', as far as the styles ask for them
    struck: bool = False
    hidden: bool = False
    unshown: bool = False


@dataclass
class Page:
    body: Box = field(default_factory=Box)
    has_table: bool = False
    is_cut_short: bool = False


def parse_page(html: str, styles: StyleSheet, book: Book) -> Page:
    parser = _Parser(styles, book)
    # All at once and with no close(), which takes quadratic time over tags that never end.
    parser.feed(f"{html}\n")
    in_table = parser.open[-1].table is not None and not parser.has_ended
    parser.page.is_cut_short = in_table or parser.open[-1].unshown or bool(parser.rawdata.strip())
    return parser.page


class _Parser(HTMLParser):
    def __init__(self, styles: StyleSheet, book: Book) -> None:
        super().__init__()
        self.styles, self.book, self.page = styles, book, Page()
        self.open = [_Open("", self.page.body)]
        self.places: dict[str, list[int]] = {}  # of the open elements, by tag
        self.has_ended = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        self._close_before(tag)
        element, effects = self._styled(tag, given)
        table = element.table
        if element.unshown:
            pass
        elif tag == "table":
            self._start_table(element)
        elif table and tag == "tr":
            self._start_row(table, element.hidden or "flat" in effects or given.get("height") == "0")
        elif table and tag in ("td", "th"):
            element.box = self._start_cell(table, given, element.hidden)
            table.has_headings |= tag == "th"
        elif table and tag == "caption":
            element.box = table.caption
        elif table and tag == "col":
            self.book.spend(span := _span(given, "span", _WIDEST_SPAN))
            table.columns += [element.hidden or "narrow" in effects or given.get("width") == "0"] * span
        elif tag in _BREAKS:
            self._break_line()
        elif tag == "input":
            self._add(element, _typed_in(given))
        # Exports leave a <font> open on each line. Far down, only what changes the reading is followed.
        is_idle = len(self.open) > _DEEPEST and element == replace(self.open[-1], tag=tag) and tag != "tr"
        if tag not in _VOID and not is_idle:
            self.places.setdefault(tag, []).append(len(self.open))
            self.open.append(element)
        if len(self.open) > 2 * _DEEPEST or len(self.places.get("table", ())) > _DEEPEST_TABLE:
            raise Unreadable("too-large", "Its elements are nested too deep. Save the table as .xlsx or CSV.")

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        if tag not in _VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("body", "html"):
            self.has_ended = True
        elif tag == "table":
            self._close_from(self._place("table"))
        else:
            self._close(tag)
            if tag in _BREAKS:
                self._break_line()

    def handle_data(self, data: str) -> None:
        self._add(self.open[-1], data)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Office writes `<![if ...]>`. The inherited method raises on keywords that it does not know."""
        end = self.rawdata.find(">", i)
        return end + 1 if end >= 0 else -1

    def _add(self, element: _Open, text: str) -> None:
        box = element.box
        if not element.unshown and (box.content or not text.isspace()):
            self.book.spend(_RUN_COST)
            # Hidden words in a shown cell count no more than struck ones.
            box.add(_SPACES.sub(" ", text), element.struck or (element.hidden and not box.hidden))

    def _break_line(self) -> None:
        if not self.open[-1].unshown:
            self.book.spend(_RUN_COST)
            self.open[-1].box.add("\n")

    def _styled(self, tag: str, given: dict[str, str]) -> tuple[_Open, set[str]]:
        parent, names = self.open[-1], {tag}
        if given:
            names.update(f".{name}" for name in given.get("class", "").lower().split())
            names.add(f"#{given.get('id', '').lower()}")
        effects = self.styles.effects(names, parent.names, given.get("style", ""))
        asked = names & self.styles.ancestor_names
        return _Open(
            tag,
            parent.box,
            parent.table,
            parent.names | asked if asked else parent.names,
            parent.struck or tag in ("s", "strike", "del") or "struck" in effects,
            parent.hidden or "hidden" in given or "hidden" in effects or "invisible" in effects,
            parent.unshown or tag in _UNSHOWN or (tag == "option" and "selected" not in given),
        ), effects

    def _close_before(self, tag: str) -> None:
        """Ends the elements whose end tags may be left out."""
        table = self._place("table")
        if table and tag in ("td", "th"):
            if self._place("tr") < table:
                self.handle_starttag("tr", [])
            self._close_from(self._place("tr") + 1)
        elif table and tag == "tr":
            self._close_from(max(table, *map(self._place, _SECTIONS[:3])) + 1)
        elif table and tag in _SECTIONS:
            self._close_from(table + 1)
        elif tag == "table" and table > max(map(self._place, ("td", "th", "caption"))):
            self._close_from(table)
        elif tag in ("p", "li", "option"):
            self._close(tag)
        elif tag == "body":
            self._close("head")

    def _start_table(self, element: _Open) -> None:
        self.book.spend(10 * _BOX_COST)
        element.table = Table(hidden=element.hidden)
        element.box.content.append(element.table)
        element.box = element.table.stray_text
        self.page.has_table, self.has_ended = True, False

    def _start_row(self, table: Table, hidden: bool) -> None:
        self.book.spend(_BOX_COST)
        table.rows.append(Row(hidden=hidden, is_footer=self._place("tfoot") > self._place("table")))

    def _start_cell(self, table: Table, given: dict[str, str], hidden: bool) -> Box:
        self.book.spend(_BOX_COST)
        height = _TALLEST_SPAN if given.get("rowspan") == "0" else _span(given, "rowspan", _TALLEST_SPAN)
        table.rows[-1].cells.append(Box(height, _span(given, "colspan", _WIDEST_SPAN), hidden))
        return table.rows[-1].cells[-1]

    def _place(self, tag: str) -> int:
        places = self.places.get(tag)
        return places[-1] if places else 0

    def _close(self, tag: str) -> None:
        """An end tag reaches no further out than its table, and that of text no further than its cell."""
        place = self._place(tag)
        walls = ("table",) if tag in ("tr", "td", "th", *_SECTIONS) else ("table", "tr", "td", "th")
        if place == len(self.open) - 1 or place > max(map(self._place, walls)):
            self._close_from(place)

    def _close_from(self, place: int) -> None:
        while 0 < place < len(self.open):
            tag = self.open.pop().tag
            self.places[tag].pop()
            if not self.places[tag]:
                del self.places[tag]


def _span(given: dict[str, str], name: str, most: int) -> int:
    digits = re.match(r"\s*0*(\d{1,9})", given[name]) if name in given else None
    return min(max(int(digits[1]), 1), most) if digits else 1


def _typed_in(given: dict[str, str]) -> str:
    kind = given.get("type", "text").lower()
    if kind == "checkbox":
        return "x" if "checked" in given else ""
    return given.get("value", "") if kind in ("text", "number", "date") else ""
