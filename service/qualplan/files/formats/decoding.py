"""From a text file's bytes to its text.

Left to itself, charset-normalizer misreads about a third of our samples with a Western name, since a table
holds too few words to judge by. So a code page is first known by our own words. The library is asked only
about other scripts, and believed only when it is sure. See "Our code against libraries" in the benchmarks.
"""

import codecs
import re
from contextlib import suppress

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.log import Log
from qualplan.files.values.month_names import month_number
from qualplan.files.vocabulary import EVERY_WORD

_MARKS = (  # UTF-32's mark starts like UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ASIAN_PAGES = ("cp932", "gbk", "cp949", "cp950")
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1258)), *_ASIAN_PAGES]
_FOREIGN_TEXT = re.compile(r"(?<![^\n\r,;\t|<>])[^\n\r,;\t|<>\x80-\uffff]*[\x80-\uffff][^\n\r,;\t|<>]*")
_SEARCHED = 200_000  # characters
_FOREIGN_FIELD = re.compile(rb"(?<![^\n\r,;\t])[^\n\r,;\t\x80-\xff]*[\x80-\xff][^\n\r,;\t]*")
_WESTERN = set("ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüÿŒœµ°²³€£§®©™×·±ºª–—‘’‚“”„…«»\xa0")
_CLEARLY_A_LANGUAGE = 0.5  # charset-normalizer's coherence
_SAVE_AS_UTF8 = 'or save the file as "CSV UTF-8"'


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    """Raises Unreadable rather than guess between scripts; a guess within one is warned of."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    if marked is None:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            marked = encoding or _code_page(data, log)
        else:
            log.note("UTF-8")
            return text
    log.note("UTF-8 with a byte-order mark" if marked == "utf-8-sig" else marked.upper())
    try:
        return data.decode(marked)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"Line {line} is not valid {marked}. Name the right one with --encoding, {_SAVE_AS_UTF8}."
        raise Unreadable("bad-encoding", message) from None


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark gives itself away: every other byte of plain text is 0."""
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _code_page(data: bytes, log: Log) -> str:
    fields = list(dict.fromkeys(_FOREIGN_FIELD.findall(data)))[:500]
    if data.count(0) > len(data) / 100:
        raise Unreadable("not-text", "This is not a text file. Save the table as CSV or xlsx.")
    if page := page_of_known_words(data):
        return page
    broken = [field for field in fields if not _is_utf8(field)]
    if len(broken) <= len(fields) / 2 or any(map(_is_latin_utf8, fields)):
        line = data.count(b"\n", 0, data.find(broken[0])) + 1 if broken else 1
        message = (
            f"The file is UTF-8, but line {line} is in another encoding. Type it again, {_SAVE_AS_UTF8}."
        )
        raise Unreadable("bad-encoding", message)
    page = "cp1252" if all(map(_is_western, fields)) else _likeliest(fields)
    sample = quoted(fields[0].decode(page, "replace"))
    log.caution(
        "guessed-encoding", f"Read as code page {page}, which gives {sample}. If wrong, set --encoding."
    )
    return page


def page_of_known_words(data: bytes) -> str | None:
    """In the wrong code page, a heading, state or date hardly ever comes out as one of the known words."""
    fields = _FOREIGN_FIELD.findall(data[:_SEARCHED])
    if sum(map(_is_utf8, fields)) >= len(fields) / 2:
        return None
    known: dict[str, int] = {}
    for page in ("cp1252", *_ASIAN_PAGES):
        with suppress(UnicodeDecodeError):
            # A second byte may look like a bar or a letter, so the fields are found after decoding.
            texts = set(_FOREIGN_TEXT.findall(data.decode(page)[:_SEARCHED]))
            known[page] = sum(map(_is_known, texts))
            if page == "cp1252" and known[page] < len(texts):  # its neighbours share most of its letters
                known[page] = 0
    best, second = sorted([*known.values(), 0, 0], reverse=True)[:2]
    return max(known, key=known.__getitem__) if best > second else None


def _is_known(text: str) -> bool:
    name = re.split(r"[(（\[]", text)[0]
    words = re.findall(r"[^\W\d_]+", name)
    if all(plain(word).isascii() for word in words) or not name.isprintable():
        return False
    dated = re.search(r"\d", name) and all(plain(word) in EVERY_WORD or month_number(word) for word in words)
    return plain(name) in EVERY_WORD or bool(dated)


def _is_utf8(field: bytes) -> bool:
    return "\ufffd" not in field.decode(errors="replace")


def _is_latin_utf8(field: bytes) -> bool:
    """An accented letter in UTF-8 beside a plain one hardly ever comes about by chance."""
    return bool(re.search(rb"[a-z]\xc3[\x9f-\xbf]|\xc3[\x9f-\xbf][a-z]", field))


def _is_western(field: bytes) -> bool:
    """Western words have an accent here and there; other scripts fill whole words with such bytes."""
    runs = re.findall(r"[^\0-\x7f]+", field.decode("cp1252", "replace"))
    has_letters = bool(re.search(rb"[a-zA-Z]", field))
    return all(set(run) <= _WESTERN and len(run) <= (2 if has_letters else 1) for run in runs)


def _likeliest(fields: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(b" ".join(fields), cp_isolation=_CODE_PAGES))
    if len(matches) == 1 or (matches and matches[0].coherence >= _CLEARLY_A_LANGUAGE):
        return matches[0].encoding
    pages = [match.encoding for match in matches] or ["cp1252", "cp1250", "cp1251"]
    readings = ", ".join(f"{page} gives {quoted(fields[0].decode(page, 'replace'))}" for page in pages[:5])
    message = (
        f"The file is not UTF-8, and its code page is in doubt: {readings}. Set --encoding, {_SAVE_AS_UTF8}."
    )
    raise Unreadable("doubtful-encoding", message)
