"""A printed list with no delimiter, whose columns are aligned with spaces."""

import re
from collections import Counter

from qualplan.files.formats.cells import Cell

_FIELD = re.compile(r"\S+(?: \S+)*")  # one space parts words, and more part fields


def is_aligned(lines: list[str]) -> bool:
    filled = [line for line in lines if re.search(r"\w", line)]
    return sum(len(_FIELD.findall(line)) > 1 for line in filled) > max(len(filled) / 2, 1)


def aligned_rows(text: str) -> list[list[Cell]]:
    """A line with blanks is placed by the columns of the full ones. One that fits none stays one cell."""
    lines = [list(_FIELD.finditer(line)) for line in re.split(r"\r\n?|\n", text)]
    counts = Counter(len(fields) for fields in lines if len(fields) > 1)
    width = max((count for count, times in counts.items() if times > 1), default=max(counts, default=1))
    full = [fields for fields in lines if len(fields) == width]
    # From the median field of each column, since a title may have as many fields.
    places = [sorted(field.span() for field in column)[len(full) // 2] for column in zip(*full, strict=True)]
    return [_placed(fields, places) for fields in lines]


def _placed(fields: list[re.Match[str]], places: list[tuple[int, int]]) -> list[Cell]:
    row: list[Cell] = [""] * len(places)
    for field in fields:
        found = [i for i, (start, end) in enumerate(places) if field.start() < end and start < field.end()]
        if len(found) != 1 or row[found[0]]:
            return [" ".join(each[0] for each in fields)]
        row[found[0]] = field[0]
    return row
