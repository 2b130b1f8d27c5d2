"""The records of an .xls workbook that xlrd passes over: formulas, filters and conditional formats.

Names and offsets are those of Microsoft's specification [MS-XLS].
"""

from collections.abc import Iterator
from struct import unpack_from

from qualplan.files.formats.sheets import Book, Sheet, password_protected

_BOF, _EOF, _FILE_PASS, _RECALC_ID = 0x809, 0x0A, 0x2F, 0x1C1
_FORMULA, _CALC_MODE, _UNCALCED, _CALC_SAVE_RECALC, _FILTER_MODE, _CF = 0x06, 0x0D, 0x5E, 0x5F, 0x9B, 0x1B1
_HAS_NUMBER_FORMAT, _HAS_FONT, _STRIKE = 1 << 25, 1 << 26, 1 << 7


def read_book_records(stream: bytes, book: Book) -> None:
    kinds = {kind for kind, _ in _records(stream, 0)}
    if _FILE_PASS in kinds:
        raise password_protected()
    if _RECALC_ID not in kinds:  # it names the engine that calculated the workbook
        book.calculated = False


def read_sheet_records(stream: bytes, start: int, sheet: Sheet) -> bool:
    """Returns whether a filter is applied."""
    settings: dict[int, bytes] = {}
    for count, (kind, body) in enumerate(_records(stream, start)):
        if count % 8 == 0:  # many sheets can name the same records
            sheet.book.spend(1)
        if kind == _FORMULA:
            row, column, result = unpack_from("<HH2x8s", body)
            is_empty_text = result[0] == 3 and result[6:] == b"\xff\xff"  # xlwt's placeholder
            placeholder = result == bytes(8) or (is_empty_text and sheet.book.calculated is False)
            sheet.note_formula((range(row, row + 1), range(column, column + 1)), True, placeholder)
        elif kind == _CF and _rule_strikes(body):
            sheet.note_conditional_strike()
        elif kind in (_CALC_MODE, _CALC_SAVE_RECALC, _UNCALCED, _FILTER_MODE):
            settings[kind] = body
    off = bytes(2)
    if settings.get(_CALC_MODE) == off and (settings.get(_CALC_SAVE_RECALC) == off or _UNCALCED in settings):
        sheet.book.stale = True
    return _FILTER_MODE in settings


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the sheet or of the workbook's globals, without the charts in them."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, position)
        position += 4 + size
        depth += (kind == _BOF) - (kind == _EOF)
        if kind == _EOF and depth <= 0:
            return
        if depth <= 1:
            yield kind, stream[position - size : position]
    raise ValueError("it is cut short")


def _rule_strikes(body: bytes) -> bool:
    flags, more_flags = unpack_from("<6xIH", body.ljust(12, b"\0"))
    font = 12
    if flags & _HAS_NUMBER_FORMAT:
        font += int.from_bytes(body[12:14], "little") if more_flags & 1 else 2
    if not flags & _HAS_FONT or len(body) < font + 92:
        return False
    style, unchanged = unpack_from("<68xI16xI", body, font)
    return bool(style & ~unchanged & _STRIKE)
