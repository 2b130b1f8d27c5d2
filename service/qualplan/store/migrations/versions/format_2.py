"""Holds on suspect data, and what it takes to undo a wrong time. All that is stored counts as trusted."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("state", sa.Column("newest_sound", sa.Text))
    op.create_table(
        "trusted_rows",
        sa.Column("key", NAME, primary_key=True),
        sa.Column("table_name", NAME, nullable=False),
        sa.Column("cells", sa.Text),
        sa.Column("stamp", NAME, nullable=False),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_index("trusted_rows_by_table", "trusted_rows", ["table_name"])
    op.create_table(
        "unjudged",
        sa.Column("table_name", NAME, primary_key=True),
        sa.Column("digest", NAME, primary_key=True),
        sa.Column("scope", sa.Text),
    )
    op.create_table(
        "holds",
        sa.Column("table_name", NAME, primary_key=True),
        sa.Column("hold", sa.Text, nullable=False),
    )
    op.create_table(
        "sources",
        sa.Column("source", NAME, primary_key=True),
        sa.Column("newest", NAME, nullable=False),
        sa.Column("streak", sa.Integer, nullable=False),
        sa.Column("last_lost", NAME, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "lost_rows",
        sa.Column("key", NAME, primary_key=True),
        sa.Column("source", NAME, primary_key=True),
        sa.Column("stamp", NAME, nullable=False),
        sa.Column("winner", NAME, nullable=False),
        sa.Column("cells", sa.Text),
        sa.Column("own", sa.Boolean, nullable=False),
        sa.Column("behind", sa.Double, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "overtaken_messages",
        sa.Column("stamp", NAME, primary_key=True),
        sa.Column("winner", NAME, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "times_ahead",
        sa.Column("stamp", NAME, primary_key=True),
        sa.Column("given", sa.Boolean, nullable=False),
        sa.Column("sound", sa.Text, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
    )
