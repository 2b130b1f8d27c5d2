"""The styles of an OpenDocument spreadsheet, as far as they bear on what a cell means."""

from xml.etree.ElementTree import Element

from qualplan.files.formats.sheets import Book
from qualplan.files.formats.workbooks.xml_stream import attributes, is_zero

STYLE_ELEMENTS = ("style", "number-style", "time-style", "boolean-style")
DURATION, BOOLEAN = "[h]:mm:ss", "BOOLEAN"
_LONGEST_ANCESTRY, _STYLE_COST = 20, 100


class Styles:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._styles: dict[tuple[str, str], dict[str, str]] = {}  # by family and name
        self._codes: dict[str, str] = {}  # of data styles, in Excel's notation
        self._of_cells: dict[str, tuple[str, bool]] = {}

    def add(self, element: Element) -> None:
        self._book.spend(_STYLE_COST)
        own = attributes(element)
        name = own.get("name", "")
        if element.tag == "style":
            properties = {key: value for part in element for key, value in attributes(part).items()} | own
            lines = [properties.get(f"text-line-through-{key}") for key in ("style", "type")]
            if any(lines):
                properties["struck"] = "" if "none" in lines else "yes"
            for alias in (name, own.get("display-name", name)):  # conditional formats use the latter
                self._styles[own.get("family", ""), alias] = properties
        elif element.tag == "boolean-style":
            self._codes[name] = BOOLEAN
        elif own.get("truncate-on-overflow") == "false":
            self._codes[name] = DURATION
        elif [part.tag for part in element] == ["number"]:
            number = attributes(element[0])
            if number.get("decimal-places", "0") == "0" and number.get("grouping") != "true":
                self._codes[name] = "0" * min(int(number.get("min-integer-digits", 1)), 255)

    def of_cell(self, name: str) -> tuple[str, bool]:
        """Its number format, and whether it is struck."""
        if ("table-cell", name) not in self._styles:
            return "", False
        if name not in self._of_cells:
            code = self._codes.get(self._property("table-cell", name, "data-style-name") or "", "")
            self._of_cells[name] = code, bool(self._property("table-cell", name, "struck"))
        return self._of_cells[name]

    def strikes_text(self, name: str, otherwise: bool) -> bool:
        struck = self._property("text", name, "struck")
        return otherwise if struck is None else bool(struck)

    def strikes_on_condition(self, name: str) -> bool:
        applied = self._styles.get(("table-cell", name), {}).get("apply-style-name")
        return applied is not None and self.of_cell(applied)[1]

    def hides(self, family: str, name: str) -> bool:
        """Of a sheet, a row or a column."""
        own = self._styles.get((family, name), {})
        fitted = own.get("use-optimal-row-height") == "true"
        size = own.get("row-height") or own.get("column-width")
        return own.get("display") == "false" or (is_zero(size) and not fitted)

    def _property(self, family: str, name: str, key: str) -> str | None:
        for _ in range(_LONGEST_ANCESTRY):
            own = self._styles.get((family, name), {})
            if key in own or "parent-style-name" not in own:
                return own.get(key)
            name = own["parent-style-name"]
        return None
