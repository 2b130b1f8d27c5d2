"""The integrator's guide and real senders, against a worker on RabbitMQ."""

import gzip
import json
import sys
from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from qualplan.broker.port import Message
from qualplan.broker.topology import Topology
from qualplan.fab.tables import TABLES, Demand
from qualplan.files.example import example_fab
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import read_fab
from qualplan.store.database.connection import Database
from qualplan.store.queries.snapshot import read_all
from qualplan.worker.config.settings import Settings
from qualplan.worker.service import Worker
from tests.support.deliveries import accepted
from tests.support.fabs import months, random_fab, small_fab
from tests.support.manual import code_blocks
from tests.support.node import MODULES, run_node
from tests.support.schemas import SCHEMAS, validate
from tests.support.services import wait_until
from tests.support.tools import run_tool
from tests.support.workers import environment, qualplan


class Site:
    """A worker's broker and store, as other systems see them."""

    def __init__(self, session, **given):
        self.session, self.given, self.topology = session, given, Topology(given["prefix"])

    def worker(self, **more):
        return Worker(Settings(**self.given, today=date(2027, 1, 4), http_port=0, solvers=1, **more))

    def publish(self, *arguments):
        done = qualplan("publish", *arguments, "--json", **self.given)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def stored(self):
        with Database.open(self.given["database_url"]) as database:
            return read_all(database)

    def wait_for_demand(self, **expected):
        def totals():
            summed = Counter()
            for row in self.stored().fab.demand:
                summed[row.period.replace("2027-", "m")] += row.quantity
            return {period: summed[period] for period in expected}

        wait_until(lambda: totals() == expected, f"the demand {expected}", seconds=60, every=0.1)

    def take(self, queue):
        return json.loads(wait_until(lambda: self.session.get(queue), f"a message in {queue}").message.body)


@pytest.fixture
def site(broker_url, sqlite_url, prefix):
    with Settings(broker_url=broker_url).broker().connect("test") as session:
        yield Site(session, broker_url=broker_url, database_url=sqlite_url, prefix=prefix)
        session.delete(Topology(prefix))


def test_guide_leads_to_a_first_order_and_its_completion(site, tmp_path):
    (python,), (node,) = code_blocks("integrating.md", "python"), code_blocks("integrating.md", "js")
    (tmp_path / "mes.mjs").write_text(node)
    (tmp_path / "node_modules").symlink_to(MODULES)
    ordered, completed = code_blocks("integrating.md", "text")

    def states():
        return [order.state for book in site.stored().books for order in book.orders]

    site.session.declare(site.topology)
    with site.worker():
        assert run_tool(sys.executable, "-c", python, env=environment(**site.given), timeout=240) == ordered
        wait_until(lambda: states() == ["accepted"], "the decision")
        assert run_node(tmp_path / "mes.mjs", SCHEMAS, env=environment(**site.given)) == completed
        assert states() == ["completed"]
        assert validate(site.take(site.topology.alerts)) == "alert.raised"


@pytest.mark.usefixtures("before_2027")
def test_publish_sends_a_planners_sheet_as_it_is_read_and_says_what_it_left(site, tmp_path):
    write_fab(example_fab(date(2027, 1, 1)), tmp_path)
    machines = sorted({row.machine for row in read_fab(tmp_path).capacity})
    rows = "".join(f"{name},{name[:-2]},140,50%,3\n" for name in machines)
    (tmp_path / "capacity.csv").write_text(f"Tool,Area,Hours,OEE,Chambers\n{rows}")
    (tmp_path / "reading.toml").write_text('units.hours = "h/week"\n')
    assert "Chambers: The column is not read" in site.publish(tmp_path)["warnings"][0]
    with site.worker():
        capacity = wait_until(lambda: site.stored().fab.capacity, "the tables", seconds=60, every=0.1)
    assert {row.hours for row in capacity if row.period == "2027-02"} == {280}


def test_data_in_the_reference_is_taken():
    scoped, part = (
        accepted(json.loads(block), "master.data") for block in code_blocks("reference/messages.md", "json")
    )
    assert (scoped.data.scope.machines, part.data.part.count) == (["ETCH-1"], 3)


def test_published_folder_waits_for_the_worker_and_a_changed_one_replaces_it(site, tmp_path):
    def as_sets(fab):
        return {table: set(getattr(fab, table)) for table in TABLES}

    def stored_equals(folder):
        expected = as_sets(read_fab(folder))
        wait_until(lambda: as_sets(site.stored().fab) == expected, f"the store to equal {folder}", seconds=60)

    first = random_fab(3)
    segments = tuple(first.demand[0]._replace(segment=f"customer {n}", deviation=None) for n in range(400))
    write_fab(replace(first, demand=first.demand + segments, budgets=()), tmp_path / "first")
    write_fab(small_fab({"P": [10, 20]}), tmp_path / "second")

    assert len(site.publish(tmp_path / "first", "--part-bytes", 10_000)["ids"]) > 2
    with site.worker():
        stored_equals(tmp_path / "first")
        site.publish(tmp_path / "second")
        stored_equals(tmp_path / "second")


def test_foreign_senders_reach_the_store_and_flat_orders_come_out(site, tmp_path):
    erp = Topology(f"{site.topology.prefix}-erp")  # its exchanges stand in for another system's
    incoming, *_, outgoing = code_blocks("mapping.md", "toml")
    (tmp_path / "erp.toml").write_text(incoming.replace("erp.events", erp.exchange_out))
    (tmp_path / "mes.toml").write_text(outgoing)
    december = months(1)[0]._replace(period="2026-12", start=date(2026, 12, 1), end=date(2026, 12, 31))
    fab = small_fab({"sensor": [0, 10]}, hours={"E2": 1000})
    write_fab(replace(fab, periods=(december, *fab.periods)), tmp_path / "fab")
    (tmp_path / "sheet.csv").write_text(
        "Item;Customer;Location;Data field;Feb 27\nsensor;c;l;Forecasttotal;2,5\n"
    )

    def send(exchange, key, body, **properties):
        assert site.session.publish([Message(exchange, key, body, **properties)]) == [True]

    def forecast(quantity):
        return json.dumps([Demand("sensor", "2027-02", quantity)._asdict()]).encode()

    site.session.declare(erp)
    site.publish(tmp_path / "fab")
    mappings = [str(tmp_path / "erp.toml"), str(tmp_path / "mes.toml")]
    with site.worker(mappings=mappings, bindings=[erp.exchange_in]):
        site.wait_for_demand(m02=10)
        for quantity in (20, 30, 20):  # no id and no time
            send(site.topology.exchange_in, "demand.update", gzip.compress(forecast(quantity)))
            site.wait_for_demand(m02=quantity)

        wrapped = {
            "messageId": "1",
            "messageType": ["urn:message:Erp:Forecast"],
            "message": {"demand": json.loads(forecast("40"))},
        }
        send(erp.exchange_in, "", json.dumps(wrapped).encode())
        site.wait_for_demand(m02=40)

        site.publish(tmp_path / "sheet.csv", "--mapping", "frepple")
        send(erp.exchange_out, "forecast.eu", code_blocks("mapping.md", "json")[0].encode())
        site.wait_for_demand(m01=350, m02=42.5)
        order = site.take(f"{site.topology.prefix}.mapped")
        assert (order["Tool"], order["Plant"], order["Action"]) == ("E2", "1710", "NEW")

        send(erp.exchange_out, "forecast.eu", b'{"forecast": {"lines": [{"plant": 1}]}}')
        wait_until(lambda: validate(site.take(site.topology.alerts)) == "message.rejected", "the refusal")
    site.session.delete(erp)
