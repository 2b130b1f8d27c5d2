"""The text of an HTML or XML file, which may name its own character set."""

import codecs
import re
from contextlib import suppress

from qualplan.files.formats.decoding import decode
from qualplan.files.log import Log

_DECLARED = re.compile(rb"""<(?:meta|\?xml)[^<>]*?(?:charset|encoding)\s*=["'\s]*([\w:.-]+)""", re.IGNORECASE)
# Programs on Windows name a standard and write the code page that extends it. Browsers read them so too.
_MEANT = {
    **dict.fromkeys(("ascii", "iso8859-1"), "cp1252"),
    **dict.fromkeys(("shift_jis", "sjis", "windows-31j"), "cp932"),
    **dict.fromkeys(("gb2312", "gbk"), "gb18030"),
    "euc_kr": "cp949",
    "big5": "cp950",
}
_EAST_ASIAN = ("cp932", "cp949", "cp950", "gb18030", "big5hkscs", "euc_jp")
_ASCII_SAMPLE = b"<a b='\\u0041+-'>"


def decode_declared(data: bytes, charset: str | None, encoding: str | None, log: Log) -> str:
    """`charset` is from the file's envelope, `encoding` from the user. A false declaration is passed over."""
    declared = _DECLARED.search(data[:65_536])
    codec = _codec(charset or "") or _codec(declared[1].decode() if declared else "")
    if codec and b"\0" not in data[:400] and not _is_utf8(data, codec):
        with suppress(UnicodeError):
            text = data.decode(codec)
            log.note(codec.upper())
            return text
    return decode(data, encoding, log)


def _codec(label: str) -> str | None:
    label = label.lower().removeprefix("x-")
    try:
        name = codecs.lookup(_MEANT.get(label) or re.sub(r"^windows-", "cp", label)).name
        return _MEANT.get(name, name) if _ASCII_SAMPLE.decode(name) == _ASCII_SAMPLE.decode() else None
    except (LookupError, ValueError):
        return None


def _is_utf8(data: bytes, codec: str) -> bool:
    """An editor that saves a page as UTF-8 leaves the old declaration in it."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        return False
    # A few East Asian characters can pass for UTF-8, but hardly for its sequences of three bytes.
    return bool(re.search(r"[^\0-\u07ff]", text)) if codec in _EAST_ASIAN else not text.isascii()
