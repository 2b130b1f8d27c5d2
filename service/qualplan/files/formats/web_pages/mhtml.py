"""Reads MHTML: pages and their styles in one MIME message, as SAP and Excel write it."""

import codecs
import email
import re
from email.errors import CloseBoundaryNotFoundDefect, StartBoundaryNotFoundDefect
from email.message import Message
from html import unescape

from qualplan.files.formats.charsets import decode_declared
from qualplan.files.formats.sheets import Book
from qualplan.files.formats.web_pages.css import StyleSheet, styles_in
from qualplan.files.formats.web_pages.pages import add_sheets
from qualplan.files.formats.web_pages.parsing import parse_page
from qualplan.files.log import Log

_SHEET = re.compile(
    r"""<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource\s+HRef=["']?([^"'<>]*)""", re.IGNORECASE
)
_TABS = "tabstrip.htm"  # Excel's row of links to the sheets


def read_mhtml(data: bytes, encoding: str | None, book: Book, log: Log) -> None:
    book.spend(data.count(b"\n"))  # the parser holds each line as an object
    message = email.message_from_bytes(data.removeprefix(codecs.BOM_UTF8).lstrip())
    if any(isinstance(d, CloseBoundaryNotFoundDefect | StartBoundaryNotFoundDefect) for d in message.defects):
        raise ValueError("it is cut short")
    texts, css = [], ""
    for part in message.walk():
        if part.get_content_type() == "text/css":
            css += _body(part).decode("latin-1")
        elif part.get_content_type() == "text/html":
            file = _file(str(part.get("Content-Location", "")))
            texts.append((file, decode_declared(_body(part), part.get_content_charset(), encoding, log)))
    names = {_file(file): unescape(name) for _, html in texts for name, file in _SHEET.findall(html)}
    pages = []
    for file, html in texts:
        if file != _TABS:
            book.spend(len(css) // 8)
            styles = StyleSheet(f"{css}\n{styles_in(html)}", book)
            pages.append((names.get(file, ""), parse_page(html, styles, book)))
    add_sheets(pages, book)


def _body(part: Message) -> bytes:
    body = part.get_payload(decode=True)
    return body if isinstance(body, bytes) else b""


def _file(location: str) -> str:
    return location.strip().rpartition("/")[2].lower()
