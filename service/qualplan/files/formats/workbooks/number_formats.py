"""What a stored number stands for, given the format in which its cell shows it."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from qualplan.files.formats.cells import Cell, Percent, text_of

Shown = Callable[[float], Cell]
_LONGEST_FORMAT = 255  # Excel's own limit
# Built into the Chinese, Japanese, Korean and Thai editions of Excel. A file gives only their number.
_LOCAL_DATES = frozenset((*range(27, 37), *range(50, 59), *range(71, 79), 81))


def built_in_format(number: int) -> str:
    return "yyyy-mm-dd" if number in _LOCAL_DATES else BUILTIN_FORMATS.get(number, "General")


def epoch_of(from_1904: bool) -> datetime:
    return MAC_EPOCH if from_1904 else WINDOWS_EPOCH


@lru_cache(maxsize=1024)
def shown_as(code: str, from_1904: bool = False) -> Shown:
    """Turns a number into the cell that it is under this format code."""
    code = code[:_LONGEST_FORMAT]
    if is_date_format(code):
        is_duration = is_timedelta_format(code)
        return lambda number: _of_serial(number, epoch_of(from_1904), is_duration)
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return lambda number: Percent(number) if math.isfinite(number) else _plain(number)
    if re.fullmatch("00+", code):  # the sheet shows 007 and stores 7
        return lambda number: text_of(number).zfill(len(code)) if number.is_integer() else _plain(number)
    return _plain


def cell_of_moment(moment: date | time | timedelta) -> Cell:
    if isinstance(moment, timedelta):
        minutes, seconds = divmod(abs(moment.total_seconds()), 60)
        sign = "-" if moment < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(moment, time):
        return str(moment)
    return moment.date() if isinstance(moment, datetime) else moment


def _plain(number: float) -> Cell:
    if number.is_integer():
        return int(number) if abs(number) < 1e15 else number
    return number if math.isfinite(number) else "#NUM!"


def _of_serial(number: float, epoch: datetime, is_duration: bool) -> Cell:
    try:
        moment = from_excel(number, epoch, is_duration)
    except (OverflowError, ValueError):
        return "#VALUE!"
    return cell_of_moment(moment)
