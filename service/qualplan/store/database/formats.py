"""The formats that a store can have, and the migration to the latest."""

import threading
from pathlib import Path

from sqlalchemy import Connection, inspect

from qualplan.store.database.errors import StoreNewer

FORMATS = ("1", "2")  # the revisions under migrations/versions, oldest first
MIGRATIONS = Path(__file__).parents[1] / "migrations"
_MIGRATING = threading.Lock()  # Alembic keeps its context in module globals


def stored_format(connection: Connection, name: str) -> str | None:
    """None for a database with no store in it. A format that we do not know is refused."""
    return known_format(connection, name) if inspect(connection).has_table("alembic_version") else None


def known_format(connection: Connection, name: str) -> str | None:
    found: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if found is not None and found not in FORMATS:
        raise StoreNewer(
            f"The store {name} has format {found!r}, and this qualplan knows formats up to {FORMATS[-1]}."
            " A newer version or another program wrote it. It was left untouched: upgrade qualplan."
        )
    return found


def migrate(connection: Connection, to: str = FORMATS[-1]) -> None:
    """Within the caller's transaction, so that a migration is done whole or not at all."""
    from alembic import command  # slow to import, and needed once in a store's life
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _MIGRATING:
        command.upgrade(config, to)
