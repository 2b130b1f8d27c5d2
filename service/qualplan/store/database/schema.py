"""The store's tables. Change them only together with a new migration. Times are seconds since 1970."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()
# Compared byte by byte on both databases, as Python does, whatever the server's locale.
Name = Text().with_variant(Text(collation="C"), "postgresql")
Serial = BigInteger().with_variant(Integer(), "sqlite")

# One row, for what concerns the whole store.
state = Table(
    "state",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("version", BigInteger, nullable=False),  # rises with every change of tables, orders or alerts
    Column("newest", Text, nullable=False),  # the latest `time` of any message, in ISO 8601
    Column("layout", Text, nullable=False),  # new whenever the work centers' slices may have changed
    Column("loose_ends", Text, nullable=False),  # digest of those that the work centers were last told of
    Column("today", Date),
    Column("settings", Text),
    Column("outbox_token", Text),
    Column("outbox_until", Double),
    Column("newest_sound", Text),  # what `newest` would be if no message had been dated ahead
)

# The rows of all of the fab's tables. The five name columns repeat parts of the key, to search by.
fab_rows = Table(
    "fab_rows",
    metadata,
    Column("key", Name, primary_key=True),
    Column("table_name", Name, nullable=False),
    Column("machine", Name),
    Column("operation", Name),
    Column("product", Name),
    Column("family", Name),
    Column("period", Name),
    Column("reports", Text, nullable=False),  # JSON: what senders said, as far as it can still matter
    Column("removed", Text, nullable=False),  # stamp of the latest snapshot that left the row out
    Column("cells", Text),  # JSON: the row as it stands; null while a work center's snapshot hides it
    Column("blocked", Boolean, nullable=False),
    Column("started", Date),  # when work in progress was first reported
    Index("fab_rows_by_machine", "table_name", "machine"),
    Index("fab_rows_by_operation", "table_name", "operation"),
    Index("fab_rows_by_product", "table_name", "product"),
    Index("fab_rows_by_family", "table_name", "family"),
    Index("fab_rows_by_period", "table_name", "period"),
)

# The latest snapshot of each scope. An empty machine or period stands for all.
removals = Table(
    "removals",
    metadata,
    Column("machine", Name, primary_key=True),
    Column("table_name", Name, primary_key=True),
    Column("period", Name, primary_key=True),
    Column("derived", Boolean, primary_key=True),  # from `center_snapshots` and `placements`
    Column("stamp", Name, nullable=False),
)

center_snapshots = Table(
    "center_snapshots",
    metadata,
    Column("work_center", Name, primary_key=True),
    Column("table_name", Name, primary_key=True),
    Column("stamp", Name, primary_key=True),
    Column("scope", Text, nullable=False),  # JSON: its machines and periods, and the machines it listed
    Column("received", Double, nullable=False),
    Index("center_snapshots_by_stamp", "stamp"),
)

# Each time that a message named a machine's work center. Null: the default one.
placements = Table(
    "placements",
    metadata,
    Column("machine", Name, primary_key=True),
    Column("stamp", Name, primary_key=True),
    Column("work_center", Name),
    Column("received", Double, nullable=False),
)

# The latest placement of each machine.
machines = Table(
    "machines",
    metadata,
    Column("machine", Name, primary_key=True),
    Column("stamp", Name, nullable=False),
    Column("work_center", Name),
)

seen_messages = Table(
    "seen_messages",
    metadata,
    Column("digest", Name, primary_key=True),
    Column("received", Double, nullable=False),
    Index("seen_messages_by_age", "received"),
)

# The content of each sender's last message that had no id.
fingerprints = Table(
    "fingerprints",
    metadata,
    Column("source", Name, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("received", Double, nullable=False),
)

message_parts = Table(
    "message_parts",
    metadata,
    Column("source", Name, primary_key=True),
    Column("whole", Name, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("expected", Integer, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("received", Double, nullable=False),
)

# When each kind of message, and rows of each table, last came.
feeds = Table(
    "feeds",
    metadata,
    Column("name", Name, primary_key=True),
    Column("received", Double, nullable=False),
    Column("day", Date, nullable=False),
)

# What a row was before a notable change, until that change is trusted or undone.
trusted_rows = Table(
    "trusted_rows",
    metadata,
    Column("key", Name, primary_key=True),
    Column("table_name", Name, nullable=False),
    Column("cells", Text),  # JSON; null for a row that came with a notable change of others
    Column("stamp", Name, nullable=False),  # of the latest message that changed the row
    Column("standing", Text, nullable=False),  # new; passed; or held: a hold rests on it as it is now
    Column("received", Double, nullable=False),
    Index("trusted_rows_by_table", "table_name"),
)

# Tables whose notable changes have yet to be judged.
unjudged = Table(
    "unjudged",
    metadata,
    Column("table_name", Name, primary_key=True),
    Column("digest", Name, primary_key=True),  # of `scope`, which may be too long for a key
    Column("scope", Text),  # JSON: what a snapshot covered; null where rows were merged
)

# Tables that are suspect.
holds = Table(
    "holds",
    metadata,
    Column("table_name", Name, primary_key=True),
    Column("hold", Text, nullable=False),  # JSON
)

# The senders of rows.
sources = Table(
    "sources",
    metadata,
    Column("source", Name, primary_key=True),
    Column("newest", Name, nullable=False),  # its latest time, as a stamp begins, of those not dated ahead
    Column("streak", Integer, nullable=False),  # its messages in a row that lost
    Column("last_lost", Name, nullable=False),  # the stamp of the last of those
    Column("received", Double, nullable=False),
)

# A source's latest word on a row, where that lost to a later time.
lost_rows = Table(
    "lost_rows",
    metadata,
    Column("key", Name, primary_key=True),
    Column("source", Name, primary_key=True),
    Column("stamp", Name, nullable=False),
    Column("winner", Name, nullable=False),
    Column("cells", Text),  # JSON; null if a snapshot left the row out
    Column("own", Boolean, nullable=False),  # the winner is of the same source
    Column("behind", Double, nullable=False),  # seconds, if another source won over its newest word; else 0
    Column("received", Double, nullable=False),
)

# Messages that came after later ones on the same rows, so that they count if a later time is undone.
overtaken_messages = Table(
    "overtaken_messages",
    metadata,
    Column("stamp", Name, primary_key=True),
    Column("winner", Name, nullable=False),  # the latest stamp that it met
    Column("day", Date, nullable=False),
    Column("body", LargeBinary, nullable=False),  # compressed
    Column("received", Double, nullable=False),
)

# Messages dated ahead of the worker, and those without a time that were put after them.
times_ahead = Table(
    "times_ahead",
    metadata,
    Column("stamp", Name, primary_key=True),
    Column("given", Boolean, nullable=False),  # by its sender
    Column("sound", Text, nullable=False),  # the time of its place in the order of arrival, in ISO 8601
    Column("day", Date, nullable=False),  # the worker's date then
)

# Changes that have not yet been traced to their work centers.
touches = Table(
    "touches",
    metadata,
    Column("kind", Name, primary_key=True),
    Column("name", Name, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("cause", Text, nullable=False),
    Column("first_at", Double, nullable=False),
    Column("last_at", Double, nullable=False),
)

work_centers = Table(
    "work_centers",
    metadata,
    Column("work_center", Name, primary_key=True),
    Column("touched", BigInteger, nullable=False),  # the version of the last change that concerns it
    Column("cause", Text, nullable=False),
    Column("touched_at", Double, nullable=False),
    Column("dirty_since", Double),
    Column("assessed_at", Double),
    Column("task", Text),
    Column("task_since", Double),
)

books = Table(
    "books",
    metadata,
    Column("work_center", Name, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("book", Text, nullable=False),
)

order_ids = Table(
    "order_ids",
    metadata,
    Column("order_id", Name, primary_key=True),
    Column("work_center", Name, nullable=False),
)

leases = Table(
    "leases",
    metadata,
    Column("work_center", Name, primary_key=True),
    Column("kind", Name, primary_key=True),
    Column("token", Text),
    Column("owner", Text),
    Column("held_until", Double, nullable=False),
    Column("retry_at", Double, nullable=False),
    Column("failures", Integer, nullable=False),
)

history = Table(
    "history",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("day", Date, nullable=False),
    Column("work_center", Name, nullable=False),
    Column("subject", Name, nullable=False),
    Column("before", Text),
    Column("after", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("written", Double, nullable=False),
    Index("history_by_subject", "subject"),
    Index("history_by_age", "written"),
    sqlite_autoincrement=True,
)

# Events that the broker has not confirmed yet.
outbox = Table(
    "outbox",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False),
    Column("routing_key", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("work_center", Name, nullable=False),
    Column("size", Integer, nullable=False),
    Column("written", Double, nullable=False),
    sqlite_autoincrement=True,
)
