"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    state = op.create_table(
        "state",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("newest", sa.Text, nullable=False),
        sa.Column("layout", sa.Text, nullable=False),
        sa.Column("loose_ends", sa.Text, nullable=False),
        sa.Column("today", sa.Date),
        sa.Column("settings", sa.Text),
        sa.Column("outbox_token", sa.Text),
        sa.Column("outbox_until", sa.Double),
    )
    op.create_table(
        "fab_rows",
        sa.Column("key", NAME, primary_key=True),
        sa.Column("table_name", NAME, nullable=False),
        sa.Column("machine", NAME),
        sa.Column("operation", NAME),
        sa.Column("product", NAME),
        sa.Column("family", NAME),
        sa.Column("period", NAME),
        sa.Column("reports", sa.Text, nullable=False),
        sa.Column("removed", sa.Text, nullable=False),
        sa.Column("cells", sa.Text),
        sa.Column("blocked", sa.Boolean, nullable=False),
        sa.Column("started", sa.Date),
    )
    op.create_index("fab_rows_by_family", "fab_rows", ["table_name", "family"])
    op.create_index("fab_rows_by_machine", "fab_rows", ["table_name", "machine"])
    op.create_index("fab_rows_by_operation", "fab_rows", ["table_name", "operation"])
    op.create_index("fab_rows_by_period", "fab_rows", ["table_name", "period"])
    op.create_index("fab_rows_by_product", "fab_rows", ["table_name", "product"])
    op.create_table(
        "removals",
        sa.Column("machine", NAME, primary_key=True),
        sa.Column("table_name", NAME, primary_key=True),
        sa.Column("period", NAME, primary_key=True),
        sa.Column("derived", sa.Boolean, primary_key=True),
        sa.Column("stamp", NAME, nullable=False),
    )
    op.create_table(
        "center_snapshots",
        sa.Column("work_center", NAME, primary_key=True),
        sa.Column("table_name", NAME, primary_key=True),
        sa.Column("stamp", NAME, primary_key=True),
        sa.Column("scope", sa.Text, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_index("center_snapshots_by_stamp", "center_snapshots", ["stamp"])
    op.create_table(
        "placements",
        sa.Column("machine", NAME, primary_key=True),
        sa.Column("stamp", NAME, primary_key=True),
        sa.Column("work_center", NAME),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "machines",
        sa.Column("machine", NAME, primary_key=True),
        sa.Column("stamp", NAME, nullable=False),
        sa.Column("work_center", NAME),
    )
    op.create_table(
        "seen_messages",
        sa.Column("digest", NAME, primary_key=True),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_index("seen_messages_by_age", "seen_messages", ["received"])
    op.create_table(
        "fingerprints",
        sa.Column("source", NAME, primary_key=True),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "message_parts",
        sa.Column("source", NAME, primary_key=True),
        sa.Column("whole", NAME, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("expected", sa.Integer, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
    )
    op.create_table(
        "feeds",
        sa.Column("name", NAME, primary_key=True),
        sa.Column("received", sa.Double, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
    )
    op.create_table(
        "touches",
        sa.Column("kind", NAME, primary_key=True),
        sa.Column("name", NAME, primary_key=True),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("first_at", sa.Double, nullable=False),
        sa.Column("last_at", sa.Double, nullable=False),
    )
    op.create_table(
        "work_centers",
        sa.Column("work_center", NAME, primary_key=True),
        sa.Column("touched", sa.BigInteger, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("touched_at", sa.Double, nullable=False),
        sa.Column("dirty_since", sa.Double),
        sa.Column("assessed_at", sa.Double),
        sa.Column("task", sa.Text),
        sa.Column("task_since", sa.Double),
    )
    op.create_table(
        "books",
        sa.Column("work_center", NAME, primary_key=True),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("book", sa.Text, nullable=False),
    )
    op.create_table(
        "order_ids",
        sa.Column("order_id", NAME, primary_key=True),
        sa.Column("work_center", NAME, nullable=False),
    )
    op.create_table(
        "leases",
        sa.Column("work_center", NAME, primary_key=True),
        sa.Column("kind", NAME, primary_key=True),
        sa.Column("token", sa.Text),
        sa.Column("owner", sa.Text),
        sa.Column("held_until", sa.Double, nullable=False),
        sa.Column("retry_at", sa.Double, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
    )
    op.create_table(
        "history",
        sa.Column("number", SERIAL, primary_key=True),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("work_center", NAME, nullable=False),
        sa.Column("subject", NAME, nullable=False),
        sa.Column("before", sa.Text),
        sa.Column("after", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("written", sa.Double, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("history_by_age", "history", ["written"])
    op.create_index("history_by_subject", "history", ["subject"])
    op.create_table(
        "outbox",
        sa.Column("number", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("routing_key", sa.Text, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("work_center", NAME, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("written", sa.Double, nullable=False),
        sqlite_autoincrement=True,
    )
    op.bulk_insert(
        state,
        [{"id": 1, "version": 0, "newest": "1970-01-01T00:00:00+00:00", "layout": "", "loose_ends": ""}],
    )
