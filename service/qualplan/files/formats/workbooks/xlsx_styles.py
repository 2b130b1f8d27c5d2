"""What the cells of an .xlsx workbook refer to: styles, and texts with their runs of formatting."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from openpyxl.utils.escape import unescape

from qualplan.files.formats.sheets import Book, unstruck
from qualplan.files.formats.workbooks.number_formats import Shown, built_in_format, shown_as
from qualplan.files.formats.workbooks.xml_stream import Chunks, is_true, walk

PLAIN = (shown_as("General"), False)
_STYLE_COST = 100  # in cells


@dataclass(frozen=True, slots=True)
class RichText:
    text: str
    left: tuple[str | None, str | None]  # without its struck runs: in a plain cell, and in a struck one


@dataclass
class Styles:
    of_cells: dict[str, tuple[Shown, bool]] = field(default_factory=dict)  # format and strike, by index
    striking_rules: set[str] = field(default_factory=set)  # indexes of conditional formats


def read_styles(chunks: Chunks, from_1904: bool, book: Book) -> Styles:
    styles, section, rule_count = Styles(), "", 0
    codes: dict[int, str] = {}
    fonts: list[bool] = []
    cells: list[tuple[int, int]] = []
    for name, element in walk(chunks, ("font", "xf", "dxf")):
        book.spend(_STYLE_COST if name in ("numFmt", "xf", "dxf") else 1)
        if name in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs", "extLst"):
            section = name
        elif (section, name) == ("numFmts", "numFmt"):
            codes[int(element.get("numFmtId", 0))] = element.get("formatCode", "")
        elif (section, name) == ("fonts", "font"):
            fonts.append(strikes(element))
        elif (section, name) == ("cellXfs", "xf"):
            cells.append((int(element.get("numFmtId", 0)), int(element.get("fontId", 0))))
        elif (section, name) == ("dxfs", "dxf"):
            if strikes(element):
                styles.striking_rules.add(str(rule_count))
            rule_count += 1
    for index, (number, font) in enumerate(cells):
        shown = shown_as(codes.get(number) or built_in_format(number), from_1904)
        styles.of_cells[str(index)] = shown, font < len(fonts) and fonts[font]
    return styles


def strikes(element: Element) -> bool:
    return any(is_true(strike.get("val", "1")) for strike in element.iter("strike"))


def text_in(element: Element) -> str | RichText:
    """A shared or inline string, less its phonetic guide."""
    if len(element) == 1 and element[0].tag == "t":
        return unescaped(element[0].text or "")
    # A run with no properties of its own, marked None, follows the cell's font.
    runs: list[tuple[str, bool | None]] = [(unescaped(element.findtext("t", "")), None)]
    for run in element.findall("r"):
        runs.append((unescaped(run.findtext("t", "")), None if run.find("rPr") is None else strikes(run)))
    plain, struck = (unstruck((t, cell if own is None else own) for t, own in runs) for cell in (False, True))
    return RichText("".join(text for text, _ in runs), (plain, struck))


def unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # escapes are UTF-16
