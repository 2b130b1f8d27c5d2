"""`qualplan publish`, as far as the inbox."""

import json
from datetime import UTC, datetime
from pathlib import Path

import click
import pika
import pytest
from click.testing import CliRunner

from qualplan.broker.port import BrokerError
from qualplan.broker.topology import Topology
from qualplan.cli.publish import command
from qualplan.files.writing import write_fab
from tests.support.fabs import small_fab
from tests.support.manual import code_blocks


@pytest.fixture
def publish(broker_url, prefix, session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fab(small_fab({"A": [10, 20]}), Path("fab"))
    Path("out.toml").write_text(code_blocks("mapping.md", "toml")[-1])

    def run(*flags):
        line = ["fab", *flags, "--broker-url", broker_url, "--prefix", prefix]
        return CliRunner().invoke(command, line, standalone_mode=False, catch_exceptions=False).stdout

    return run


def test_the_fab_waits_in_the_inbox_with_its_time_and_its_rows_are_counted(publish, session, prefix):
    lines = publish("--time", "2027-01-04T07:00+01:00").splitlines()
    assert ["demand", "2"] in [line.split() for line in lines]
    assert f"The broker has confirmed 1 message to {prefix}.in, as master.data." in lines
    sent = json.loads(session.get(Topology(prefix).inbox).message.body)
    assert datetime.fromisoformat(sent["time"]) == datetime(2027, 1, 4, 6, tzinfo=UTC)
    assert [row["quantity"] for row in sent["data"]["demand"]] == [10, 20]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--time", "yesterday"], "'yesterday' is not a date or time. Use ISO 8601"),
        (["--calendar", "fab"], "--calendar goes with --mapping"),
        (["--mapping", "out.toml"], "That mapping shapes outgoing orders"),
    ],
)
def test_flags_that_cannot_work_are_refused(publish, flags, advice):
    with pytest.raises(click.UsageError, match=advice):
        publish(*flags)


def test_a_missing_inbox_that_may_not_be_declared_fails_the_command(publish, broker_url, session, prefix):
    session.declare(topology := Topology(prefix))
    with pika.Connection(pika.URLParameters(broker_url)) as connection:
        connection.channel().queue_delete(topology.inbox)
    with pytest.raises(BrokerError, match=f"Bind {topology.inbox} to {topology.exchange_in}"):
        publish("--no-declare")


def test_a_large_change_can_be_confirmed(publish, session, prefix):
    publish("--confirmed")
    assert json.loads(session.get(Topology(prefix).inbox).message.body)["data"]["confirmed"] is True
