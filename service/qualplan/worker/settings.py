"""Every setting of the service. `worker.configuration` reads them from flags, environment and file."""

from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, FilePath, SecretStr

from qualplan.broker.address import Tls
from qualplan.broker.rabbit import RabbitBroker
from qualplan.broker.topology import QueueType, Topology
from qualplan.worker.rules import Rules

SECRETS = ("broker_url", "broker_key_password", "database_url", "report_password")  # each has a NAME_file


class Source(BaseModel):
    """An exchange of another system from which the inbox takes messages."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    exchange: str = Field(min_length=1, max_length=255, description="The exchange. It is never declared.")
    routing_key: str = Field("#", max_length=255, description="The binding's key or pattern.")


class Settings(Rules):
    broker_url: SecretStr = Field(
        SecretStr("amqp://guest:guest@localhost:5672/%2F"),
        description="RabbitMQ's URL; amqps:// for TLS. Its query may set heartbeat (default 10 seconds).",
    )
    broker_url_file: Path | None = Field(None, description="A file that holds the broker URL.")
    broker_ca_file: FilePath | None = Field(
        None, description="PEM file of the authorities that vouch for the broker. Default: the system's."
    )
    broker_cert_file: FilePath | None = Field(
        None, description="PEM client certificate. With no user in the URL, it is also the login."
    )
    broker_key_file: FilePath | None = Field(None, description="The client certificate's PEM key.")
    broker_key_password: SecretStr | None = Field(None, description="The password of that key.")
    broker_key_password_file: Path | None = Field(None, description="A file that holds the key's password.")
    prefix: str = Field(
        "qualplan",
        pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.:-]{0,199}$",
        description="The first word of every exchange and queue name.",
    )
    declare: bool = Field(
        True, description="Create missing exchanges, queues and bindings. Off for a least-privilege user."
    )
    queue_type: QueueType = Field("classic", description="The type of the queues that the worker creates.")
    prefetch: int = Field(100, ge=1, le=500, description="Messages that a worker may hold unacknowledged.")
    bindings: tuple[Source, ...] = Field(
        (), description="Existing exchanges to take messages from, each with `exchange` and `routing_key`."
    )
    mappings: tuple[FilePath, ...] = Field((), description="Mapping files for foreign messages, in and out.")

    database_url: SecretStr = Field(
        SecretStr("sqlite:///qualplan.db"), description="The store: sqlite:///FILE or postgresql://..."
    )
    database_url_file: Path | None = Field(None, description="A file that holds the database URL.")

    http_host: str = Field("127.0.0.1", description="The address for /metrics, /healthz and /readyz.")
    http_port: int = Field(9464, ge=0, le=65535, description="Their port. 0 takes a free one.")
    serve_report: bool = Field(False, description="Serve the current report at /report.")
    report_password: SecretStr | None = Field(
        None, description="The password for /report. Needed beyond loopback."
    )
    report_password_file: Path | None = Field(None, description="A file that holds the report's password.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least important kind of log line that is written."
    )
    log_format: Literal["auto", "json", "console"] = Field(
        "auto", description="auto: readable in a terminal, JSON in a pipe."
    )

    solvers: int | None = Field(
        None, ge=1, le=64, description="Solves at a time, one process each. Default: the cores, at most 2."
    )
    solver_memory_mb: int = Field(
        4096, ge=0, description="A solver process that grows past this is stopped and retried. 0: no limit."
    )
    today: date | None = Field(None, description="Plan as if it were this day. Default: the local date.")
    work_centers: dict[str, Rules] = Field(
        {}, description="Plan and alert settings for single work centers: [work_centers.NAME] in TOML."
    )

    def rules_for(self, work_center: str) -> Rules:
        own = self.work_centers.get(work_center, Rules()).model_dump(exclude_unset=True)
        return Rules.model_construct(**{name: getattr(self, name) for name in Rules.model_fields} | own)

    def current_date(self) -> date:
        return self.today or datetime.now().astimezone().date()

    def topology(self) -> Topology:
        return Topology(
            self.prefix, tuple((s.exchange, s.routing_key) for s in self.bindings), self.queue_type
        )

    def broker(self) -> RabbitBroker:
        password = self.broker_key_password.get_secret_value() if self.broker_key_password else None
        tls = Tls(self.broker_ca_file, self.broker_cert_file, self.broker_key_file, password)
        return RabbitBroker(self.broker_url.get_secret_value(), tls)
