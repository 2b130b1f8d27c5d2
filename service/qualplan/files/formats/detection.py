"""Tells a file's format by its content, and loads only the reader that it needs."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

from qualplan.fab.checks.hints import printable
from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.charsets import decode_declared
from qualplan.files.formats.sheets import Book, Sheet, other_format
from qualplan.files.log import Log

_ZIP, _COMPOUND = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00..[\x05\x10]\x00", re.DOTALL)  # a BOF record
_OTHERS = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x1f\x8b\x08": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_FIRST_ELEMENT = re.compile(rb"<(?:[\w.-]+:)?([a-z][\w.-]*)")
_HTML = re.compile(rb"<(?:!doctype html|html|head|body|table)[\s>]")
_MIME_HEADER = re.compile(rb"(?:mime-version|content-type|from|subject|date|x-document-type|message-id):")


def read_sheets(data: bytes, suffix: str, encoding: str | None, largest: int, log: Log) -> list[Sheet] | None:
    """None for delimited text. Raises Unreadable."""
    book = Book()
    if data.startswith(_ZIP):
        _read_archive(data, largest, book)
    elif data.startswith(_COMPOUND) or _BARE_XLS.match(data):
        from qualplan.files.formats.workbooks.xls import read_xls

        with _whole(".xls workbook"):
            read_xls(data, book)
    elif not _read_marked_up(data, suffix, encoding, book, log):
        _require_text(data, suffix)
        return None
    if not book.sheets:
        raise Unreadable("bad-workbook", "The workbook has no sheet with cells. Save it again.")
    book.finish()
    return book.sheets


def _read_archive(data: bytes, largest: int, book: Book) -> None:
    from qualplan.files.formats.workbooks.archives import Archive
    from qualplan.files.formats.workbooks.ods import read_ods
    from qualplan.files.formats.workbooks.xlsx import read_xlsx

    with _whole(".xlsx or .ods workbook"):
        archive = Archive(data, largest)
        suffix = archive.workbook_suffix()
    with _whole(f"{suffix} workbook"):
        (read_ods if suffix == ".ods" else read_xlsx)(archive, book)


def _read_marked_up(data: bytes, suffix: str, encoding: str | None, book: Book, log: Log) -> bool:
    """Whether the file is XML, HTML or MHTML."""
    # Without its zeros and its mark, the start of UTF-16 or UTF-32 text can be searched as ASCII.
    start = data[:65_536].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + b"\xff\xfe \t\r\n").lower()
    first = _FIRST_ELEMENT.search(start) if start.startswith(b"<") else None
    if first and first[1] == b"workbook":
        from qualplan.files.formats.workbooks.excel_xml import read_excel_xml

        with _whole("Excel 2003 XML workbook"):
            read_excel_xml(decode_declared(data, None, encoding, log), book)
    elif first and first[1] == b"document" and b"opendocument.spreadsheet" in start:
        from qualplan.files.formats.workbooks.ods import read_flat_ods

        with _whole(".fods workbook"):
            read_flat_ods(decode_declared(data, None, encoding, log), book)
    elif _MIME_HEADER.match(start) and re.search(rb"(?m)^content-type:\s*(multipart/|text/html)", start):
        from qualplan.files.formats.web_pages.mhtml import read_mhtml

        with _whole("MHTML file"):
            read_mhtml(data, encoding, book, log)
    elif _is_html(start, suffix):
        from qualplan.files.formats.web_pages.pages import read_html

        with _whole("HTML file"):
            read_html(decode_declared(data, None, encoding, log), book)
    elif start.startswith(b"<?xml"):
        raise other_format("an XML file, but not a workbook")
    else:
        return False
    return True


def _is_html(start: bytes, suffix: str) -> bool:
    """A field of delimited text may hold HTML too, so a page must open with a tag or be named as one."""
    if start.startswith(b"<"):
        return bool(_HTML.search(start)) or start.startswith((b"<style", b"<meta", b"<script "))
    tag = _HTML.search(start) if suffix in (".xls", ".htm", ".html") else None
    return tag is not None and b"\t" not in start[: tag.start()]


def _require_text(data: bytes, suffix: str) -> None:
    for signature, what in _OTHERS.items():
        if data.startswith(signature):
            raise other_format(what)
    start = data[:1000]
    if suffix in _WORKBOOK_SUFFIXES and (len(start.strip(b"\0")) < 4 or _is_binary(start)):
        message = f"This is not a whole {suffix} workbook: it is empty, damaged or encrypted. Save it again."
        raise Unreadable("bad-workbook", message)


def _is_binary(start: bytes) -> bool:
    wide = (
        start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\n\0" in start or b"\0\n" in start
    )
    return not wide and bool(re.search(rb"[\x00-\x08]", start))


@contextmanager
def _whole(what: str) -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # a damaged file fails in a dozen ways, in zip, XML and xlrd
        cause = printable(str(error)[:200]) or "its structure is broken"
        raise Unreadable("bad-workbook", f"This is not a whole {what} ({cause}). Save it again.") from None
