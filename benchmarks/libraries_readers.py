"""The readers of files against parsers of CSV, encodings, numbers and dates.

The samples are forms that the readers are meant to take or to refuse. So a count shows what a change to the
library would lose, and not which of the two reads more.
"""

import csv
import tempfile
from collections.abc import Callable, Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

from charset_normalizer import from_bytes
from dateutil import parser

from benchmarks.libraries_rivals import Centers, Row, compared, require_same, rival, timed, times
from qualplan.fab.checks.values import Unreadable
from qualplan.fab.synthetic.generator import generate
from qualplan.files.formats import decoding, grid
from qualplan.files.log import Log
from qualplan.files.values.dates import Span, read_dates
from qualplan.files.values.numbers import read_numbers
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import read_fab

Samples = dict[Any, object]  # what each input means; None if it must be refused

_TABLES = {
    "machine;hours\nE1;600,5\nE2;500,5\n": ";",
    "machine,hours\nE1,600.5\nE2,500.5\n": ",",
    "machine\thours\nE1\t600,5\nE2\t500,5\n": "\t",
    'machine,hours\n"E1; old",600\nE2,500\n': ",",
    "Capacity of the etch area\n\nmachine;hours\nE1;600\nE2;500\n": ";",
    "Capacity, 2027\nmachine;hours\nE1;600,5\nE2;500,5\n": ";",
    "machine,hours,note\nE1,600\nE2,500,new\nE3,400\n": ",",
    "machine;hours\nE1;600\nE2;500\nSource: MES\n": ";",
    "product;Jan, 2027;Feb, 2027\nA;1,5;2,5\nB;3,5;4,5\n": ";",
    "machine|hours\nE1|600\nE2|500\n": "|",
}
_WESTERN_NAMES = [
    *("Ätzer", "Ofen Süd", "Meßplatz", "Gravure métal", "Dépôt", "Four à recuit", "Lithographie arrière"),
    *("Fotolitografía", "Implantación", "Baño", "Limpeza química", "Deposição", "Unità", "Måling", "Tørring"),
    *("0,18 µm", "400°C"),
]
_OTHER_NAMES = {
    "cp1250": ["Piec łukowy", "Leptání křemíku"],
    "cp1251": ["Печь", "Установка плазменного травления и очистки пластин"],
    "cp932": ["洗浄装置", "エッチング装置"],
    "gbk": ["刻蚀机"],
    "cp949": ["식각 장비"],
    "cp950": ["蝕刻機"],
}
_NUMBERS = {
    ("en_US", "1,234.5"): 1234.5,
    ("en_US", "1.5E+03"): 1500,
    ("en_US", "95%"): 0.95,
    ("en_US", "$1,250.00"): 1250,
    ("en_US", "−3"): -3,
    ("en_IN", "1,20,000"): 120_000,
    ("de_DE", "12,5"): 12.5,
    ("de_DE", "1.234,5"): 1234.5,
    ("de_DE", "12.5"): 12.5,
    ("de_DE", "7,1 %"): 0.071,
    ("de_CH", "1'234.5"): 1234.5,
    ("fr_FR", "1\xa0234,5"): 1234.5,
    ("ja_JP", "１２"): 12,
    ("en_US", "12,5"): 12.5,
    ("en_US", "1,2,3"): None,
    ("en_US", "1_000"): None,
    ("en_US", "NaN"): None,
    ("de_DE", "1.5.2027"): None,
}
_DAYS = {
    **dict.fromkeys(
        ("2027-01-31", "20270131", "31.01.2027", "1/31/2027", "31-Jan-27", "31. Januar 2027", "46418"),
        date(2027, 1, 31),
    ),
    **dict.fromkeys(("2027年1月31日", "2027-01-31T23:59:59Z"), date(2027, 1, 31)),
    **dict.fromkeys(("2027-04", "Apr-27", "avril 2027", "202704", "2027M04", "Q2 2027"), date(2027, 4, 1)),
    **dict.fromkeys(("2027-W03", "WW03 2027", "KW 3/2027"), date(2027, 1, 18)),
    "03.04.2027": date(2027, 4, 3),
    **dict.fromkeys(("03/04/2027", "2027-02-30", "15-Mar", "17")),
}


def plain_csv(_: Centers) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "a")
        write_fab(generate("a"), folder)
        expected, ours = timed(lambda: read_fab(folder), 2)
        with patch.object(grid, "even_rows", return_value=None):
            found, theirs = timed(lambda: read_fab(folder), 2)
    require_same("The fab", found == expected, True, 0)
    yield Row("Short cut for plain CSV, in reading and checking A", "`csv.reader`", times(theirs / ours))


def delimiters(_: Centers) -> Iterator[Row]:
    result = _score(
        _TABLES,
        lambda text: csv.Sniffer().sniff(text, "\t;,|").delimiter,
        lambda text: grid.grid_of_text(text.encode(), "table").delimiter,
    )
    yield Row("Finding the delimiter", "`csv.Sniffer`", result)


def encodings(_: Centers) -> Iterator[Row]:
    def by_library(data: bytes) -> str | None:
        best = from_bytes(data, cp_isolation=decoding._CODE_PAGES).best()
        return None if best is None else str(best)

    start = "machine,hours\n" + "".join(f"E{number},600\n" for number in range(20))
    for kind, names in {"Western": {"cp1252": _WESTERN_NAMES}, "other": _OTHER_NAMES}.items():
        texts = [(f"{start}{name},500\n", page) for page in names for name in names[page]]
        samples = {text.encode(page): text for text, page in texts}
        result = _score(samples, by_library, lambda data: decoding.decode(data, None, Log("table")))
        yield Row(f"Finding the code page, with {kind} names", "charset-normalizer alone", result)


def numbers(_: Centers) -> Iterator[Row]:
    def measure(strict: bool) -> str:
        parse = rival("babel.numbers").parse_decimal
        return _score(
            _NUMBERS,
            lambda cell: float(parse(cell[1], cell[0], strict=strict)),
            lambda cell: read_numbers([cell[1]])[cell[1]],
        )

    yield compared("Numbers", "Babel, told the locale", measure, False)
    yield compared("Numbers", "Babel, told the locale and strict", measure, True)


def dates(_: Centers) -> Iterator[Row]:
    """A week, a month or a quarter counts as read if its first day is."""
    today = datetime(2027, 1, 1)  # noqa: DTZ001

    def ours(text: str) -> date | None:
        span = read_dates([text])[text]
        return span.first if isinstance(span, Span) else None

    def by_dateparser() -> str:
        parse = rival("dateparser").parse
        settings = {
            "RELATIVE_BASE": today,
            "PREFER_DAY_OF_MONTH": "first",
            "REQUIRE_PARTS": ["month", "year"],
        }
        return _score(_DAYS, lambda text: (found := parse(text, settings=settings)) and found.date(), ours)

    yield Row("Dates", "dateutil", _score(_DAYS, lambda text: parser.parse(text, default=today).date(), ours))
    yield compared("Dates", "dateparser", by_dateparser)


def _score(samples: Samples, theirs: Callable[[Any], object], ours: Callable[[Any], object]) -> str:
    def faults(read: Callable[[Any], object]) -> tuple[int, int]:
        wrong = [found for given, meant in samples.items() if (found := _reading(read, given)) != meant]
        return len(wrong) - wrong.count(None), wrong.count(None)

    return "of {}, misreads {} and refuses {} (ours: {} and {})".format(
        len(samples), *faults(theirs), *faults(ours)
    )


def _reading(read: Callable[[Any], object], given: object) -> object:
    try:
        found = read(given)
    except (ValueError, OverflowError, csv.Error, Unreadable):
        return None
    return None if isinstance(found, Unreadable) else found
