"""The file beside a set of tables that keeps what the flags say about them."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from qualplan.fab.checks.hints import hint, printable, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.files.style import DETECT, Style

NAME = "reading.toml"
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def settings_path(path: Path) -> Path:
    """The file that is honored for this folder or file, or else the one to write."""
    folder = path if path.is_dir() else path.parent
    try:
        # Notepad adds .txt to a name, and Windows then hides it.
        files = {f.name.casefold().removesuffix(".txt"): f for f in sorted(folder.iterdir(), reverse=True)}
    except OSError:  # it is reported when the tables are looked for
        files = {}
    if path.is_dir():  # a folder may stand for the one workbook in it
        books = [
            f for name, f in files.items() if name.endswith(_WORKBOOKS) and not name.startswith(("~$", "."))
        ]
        names = [NAME, *(f"{book.stem}.{NAME}" for book in books if len(books) == 1)]
    else:
        names = [f"{path.stem}.{NAME}", NAME]
    return next((files[name.casefold()] for name in names if name.casefold() in files), folder / names[0])


def with_settings(style: Style, path: Path) -> Style:
    """The style, with the settings file's values where it has none. Raises `InputError`."""
    file = settings_path(path)
    if not file.exists():
        return style
    place = printable(file.name)
    try:
        document = tomllib.loads(file.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(
            [Fault("unreadable-file", f"The file cannot be read: {error.strerror}.", place)]
        ) from None
    except UnicodeDecodeError:
        raise InputError([Fault("bad-settings", "The file is not UTF-8. Save it as that.", place)]) from None
    except tomllib.TOMLDecodeError as error:
        message = (
            f'It is not valid TOML: {printable(str(error))}. Text needs quotation marks, as in decimal = ",".'
        )
        raise InputError([Fault("bad-settings", message, place)]) from None
    if faults := [
        Fault("bad-settings", said, place, None, printable(k))
        for k, v in document.items()
        if (said := _misfit(k, v))
    ]:
        raise InputError(faults)
    if document.get("delimiter") == "tab":
        document["delimiter"] = "\t"
    try:
        return style.over(Style(**document))
    except InputError as error:
        raise InputError(
            replace(f, code="bad-settings", place=place, column=f.place) for f in error.faults
        ) from None


def _misfit(key: str, value: Any) -> str | None:
    defaults = vars(DETECT)
    if key not in defaults:
        return f"{quoted(key)} is not a setting.{hint(key, defaults)} There are {', '.join(defaults)}."
    if isinstance(defaults[key], dict):
        fits = isinstance(value, dict) and all(isinstance(entry, str) for entry in value.values())
        return (
            None if fits else f'Give pairs of texts, each in quotation marks, as in {key}."a name" = "text".'
        )
    if key == "accept":
        fits = isinstance(value, list) and all(isinstance(entry, str) for entry in value)
        return None if fits else 'Give a list of codes, as in accept = ["no-demand"].'
    if key == "lot_size":
        return None if type(value) in (int, float) else "Give a number, with no quotation marks."
    return None if isinstance(value, str) else "Give a text in quotation marks."
