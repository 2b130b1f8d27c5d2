"""A file in the folder that a mapping turns into one of the tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from qualplan.fab.checks.hints import printable
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import Period
from qualplan.files.formats.cells import Cell
from qualplan.files.formats.grid import Grid
from qualplan.files.log import Log
from qualplan.files.style import Style
from qualplan.mapping.loading import load_mapping, shipped_names
from qualplan.mapping.samples import map_sample
from qualplan.mapping.spec import RowMapping


@dataclass(frozen=True)
class MappedFile:
    path: Path
    mapping: RowMapping

    def grid(self, periods: Sequence[Period], style: Style) -> Grid:
        """Its rows in our own terms, to be checked like those of any file. Raises `InputError`."""
        today = min((period.start for period in periods), default=date.min)
        mapped = map_sample(self.path, self.mapping, periods, today, style)
        records = mapped.data[self.mapping.table]
        header = list(dict.fromkeys(name for record in records for name in record))
        rows: list[list[Cell]] = [
            ["" if r.get(name) is None else r[name] for name in header] for r in records
        ]
        log = Log(f"{printable(self.path.name)} as mapped")
        log.note(
            f"{mapped.rows_kept} of {mapped.rows_read} rows, by the mapping {printable(self.mapping.name)}"
        )
        for fault in mapped.warnings:
            log.faults.add(fault)
        return Grid(log.place, self.mapping.table, [list(header), *rows], log)


def mapping_for(file: Path, style: Style) -> RowMapping | None:
    """A mapping file is looked for beside the data first."""
    if (name := style.mappings.get(file.name)) is None:
        return None
    beside = file.parent / name
    mapping = load_mapping(beside if beside.is_file() and name not in shipped_names() else name)
    if not isinstance(mapping, RowMapping):
        raise InputError(
            [Fault("bad-mapping", "It shapes outgoing orders, and reads no table.", printable(name))]
        )
    return mapping


def mapped_files(folder: Path, style: Style) -> dict[str, MappedFile]:
    """By table."""
    found: dict[str, MappedFile] = {}
    for name in style.mappings:
        if mapping := mapping_for(folder / name, style):
            if mapping.table in found:
                message = (
                    f"{printable(found[mapping.table].path.name)} is mapped to the table {mapping.table} too."
                )
                raise InputError([Fault("duplicate-table", message, printable(name))])
            found[mapping.table] = MappedFile(folder / name, mapping)
    return found
