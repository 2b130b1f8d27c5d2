"""A file that holds one table apart from the fab, such as a forecast history or a decision sheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from qualplan.fab.checks.values import Rule, judge
from qualplan.fab.faults import Fault, InputError
from qualplan.files.accounting.concealed import as_shown, tell_of_concealed
from qualplan.files.accounting.unread import account_for
from qualplan.files.formats.grid import read_grids
from qualplan.files.layout.clutter import drop_clutter
from qualplan.files.layout.frame import Frame
from qualplan.files.layout.given_once import fill_keys, join_year_column
from qualplan.files.layout.header_checks import check_header, report_no_header, unmet_headings
from qualplan.files.layout.table_detection import detect_table
from qualplan.files.log import Log
from qualplan.files.settings_file import with_settings
from qualplan.files.style import Style
from qualplan.files.tables.sources import pick_grid
from qualplan.files.totals.rows import drop_totals
from qualplan.files.vocabulary import HISTORY, Layout


def open_table(path: str | Path, layout: Layout, given: Style) -> tuple[Frame, Style]:
    """The table with all its required columns, or an `InputError`; and the style with the file's settings."""
    style = with_settings(given, Path(path))
    grid = pick_grid(read_grids(Path(path), style), layout, style)
    frame = detect_table(as_shown(grid, style), layout, style)
    if frame is None:
        report_no_header(grid, layout)
        raise InputError(grid.log.faults.listed())
    drop_clutter(frame, style)
    if layout is HISTORY:
        fill_keys(frame, style)
        drop_totals(
            frame, [frame.columns[n] for n in ("forecast", "actual") if n in frame.columns], {}, style
        )
        join_year_column(frame, style)
    check_header(frame, style)
    for fault in unmet_headings([grid], given, "error"):  # the settings file may speak of other files
        grid.log.faults.add(fault)
    if not frame.columns.keys() >= set(layout.required):
        raise InputError(grid.log.faults.listed())
    if layout is HISTORY:
        account_for(frame, grid, style)
    else:  # a list of orders has many columns that are only there to be looked at
        tell_of_concealed(grid, style, frame.header_row, [c.sources[0] for c in frame.columns.values()])
    return frame, style


def check_cells(
    frame: Frame, values: Mapping[str, Sequence[object]], rules: Mapping[str, Rule], optional: Sequence[str]
) -> None:
    for name, column in values.items():
        verdicts = {value: judge(value, rules[name], name in optional) for value in set(column)}
        for row, value in zip(frame.rows, column, strict=True):
            if verdict := verdicts[value]:
                frame.log.refuse(verdict.code, str(verdict), row, frame.columns[name].heading)


def warnings_or_raise(log: Log) -> tuple[Fault, ...]:
    faults = sorted(log.faults.listed(), key=lambda fault: (fault.row is None, fault.row or 0))
    if errors := [fault for fault in faults if fault.severity == "error"]:
        raise InputError(errors)
    return tuple(faults)
