"""TLS, least privilege and alarms, on a broker of these tests' own."""

from dataclasses import replace

import pytest
import trustme

from qualplan.broker.address import Tls
from qualplan.broker.port import BrokerError, Message
from qualplan.broker.rabbit import RabbitBroker
from qualplan.broker.topology import Topology
from qualplan.demo.fab import ramp
from qualplan.fab.faults import InputError
from tests.support.services import RabbitMQ, free_port, wait_until
from tests.support.workers import load, send_rows

PASSWORD = "k3ep-this-quiet"


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("client", "planner.example")):
        issued = authority.issue_cert(identity, common_name=name)
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    return folder


@pytest.fixture(scope="module")
def server(pems):
    port = free_port()
    config = f"""
listeners.ssl.1 = 127.0.0.1:{port}
ssl_options.cacertfile = {pems}/ca.pem
ssl_options.certfile = {pems}/server.pem
ssl_options.keyfile = {pems}/server.key
ssl_options.verify = verify_peer
ssl_options.fail_if_no_peer_cert = true
auth_mechanisms.1 = PLAIN
auth_mechanisms.2 = EXTERNAL
ssl_cert_login_from = common_name
"""
    server = RabbitMQ(config)
    (server.folder / "plugins").write_text("[rabbitmq_auth_mechanism_ssl].\n")
    with server:
        server.ctl("await_startup")
        server.tls_port = port
        # The rights that the manual gives: configure nothing, write results, read the inbox.
        server.ctl("add_user", "client", PASSWORD)
        server.ctl("set_permissions", "client", "^$", r"\.(out|rejected)$", r"\.inbox$")
        yield server


@pytest.fixture(scope="module")
def broker_url(server):
    return server.url


@pytest.fixture
def tls(pems):
    return Tls(pems / "ca.pem", pems / "client.pem", pems / "client.key")


def test_a_least_privilege_worker_on_tls_does_the_whole_job(
    server, tls, start_worker, session, prefix, outside, fab, tmp_path
):
    (tmp_path / "url").write_text(f"amqps://client:{PASSWORD}@127.0.0.1:{server.tls_port}/%2F\n")
    worker = start_worker(
        broker_url="",
        broker_url_file=tmp_path / "url",
        broker_ca_file=tls.ca_file,
        broker_cert_file=tls.cert_file,
        broker_key_file=tls.key_file,
        declare=False,
        log_level="debug",
    )
    load(outside, fab)
    send_rows(outside, "demand.update", demand=ramp(fab))
    assert outside.expect("orders.recommended", "implant")["orders"]
    session.publish([Message(Topology(prefix).exchange_in, "demand.update", b"rubbish")])
    outside.expect("message.rejected", None)
    assert session.waiting(Topology(prefix).rejected) == 1
    assert PASSWORD not in worker.log_file.read_text() + worker.get("/metrics")[1]
    assert not worker.logged("broker_away")


def test_with_no_user_in_the_url_the_certificate_is_the_login(server, tls, prefix):
    broker = RabbitBroker(f"amqps://127.0.0.1:{server.tls_port}/%2F", tls)
    with broker.connect("test") as session, pytest.raises(BrokerError, match="refused for user 'client'"):
        session.declare(Topology(prefix))


@pytest.mark.parametrize(
    "flaw", ["unknown authority", "no authority given", "other host", "no client certificate"]
)
def test_tls_is_verified_both_ways(server, pems, tls, flaw):
    host, files, told = {
        "unknown authority": ("127.0.0.1", replace(tls, ca_file=pems / "other-ca.pem"), "verify failed"),
        "no authority given": ("127.0.0.1", Tls(), "verify failed"),
        "other host": ("localhost", tls, "mismatch"),
        "no client certificate": ("127.0.0.1", Tls(tls.ca_file), "Cannot connect"),
    }[flaw]
    with pytest.raises(BrokerError, match=told):
        RabbitBroker(f"amqps://client:{PASSWORD}@{host}:{server.tls_port}/%2F", files).connect("test")


def test_tls_files_that_cannot_work_are_refused_at_the_start(server, pems, tls):
    with pytest.raises(InputError, match="not encrypted"):
        RabbitBroker(server.url, tls)
    with pytest.raises(InputError, match="broker_cert_file"):
        RabbitBroker(f"amqps://127.0.0.1:{server.tls_port}", replace(tls, key_file=pems / "server.key"))


def test_under_an_alarm_intake_goes_on_and_sigterm_still_ends_the_worker(server, start_worker, outside, fab):
    first = start_worker(lease_seconds=3)
    load(outside, fab)
    first.terminate()
    send_rows(outside, "demand.update", demand=ramp(fab))
    server.ctl("set_vm_memory_high_watermark", "0")
    try:
        second = start_worker(lease_seconds=3)
        second.wait_for("orders_recommended")
        wait_until(lambda: "blocked" in server.ctl("list_connections", "state"), "the outbox to be blocked")
        second.terminate()
    finally:
        server.ctl("set_vm_memory_high_watermark", "0.4")
    start_worker()
    assert outside.expect("orders.recommended", "implant")["revision"] == 1
