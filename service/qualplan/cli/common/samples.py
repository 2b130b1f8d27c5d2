"""What `map` and `publish --mapping` share."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from qualplan.cli.common.source import read_input
from qualplan.fab.tables import Period
from qualplan.files.settings_file import with_settings
from qualplan.files.style import Style
from qualplan.mapping.loading import load_mapping, shipped_names
from qualplan.mapping.spec import RowMapping
from qualplan.reading.mapped import mapping_for
from qualplan.worker.config.settings import Settings

mapping_flag = click.option(
    "--mapping",
    metavar="FILE",
    callback=lambda _context, _flag, name: load_mapping(name) if name else None,
    help=f"A mapping file, or one of: {', '.join(shipped_names())}.",
)


def mapping_beside(file: Path, style: Style) -> RowMapping | None:
    """The mapping that the settings file or `--mapped` gives this file."""
    return mapping_for(file, with_settings(style, file)) if file.is_file() else None


def calendar_of(folder: Path | None, style: Style, settings: Settings) -> tuple[Sequence[Period], date]:
    """The periods of a folder, or else of the store, and the day from which it is planned."""
    if folder:
        periods = read_input(folder, style).periods
        return periods, min(period.start for period in periods)
    from qualplan.store.database.connection import Database
    from qualplan.store.queries.snapshot import stored_periods

    with Database.open(settings.database_url.get_secret_value(), create=False) as db:
        return stored_periods(db), settings.current_date()
