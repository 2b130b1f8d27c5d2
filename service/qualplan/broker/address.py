"""From a broker URL and TLS files to pika's connection parameters. No error here shows the password."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pika

from qualplan.fab.faults import Fault, InputError

HEARTBEAT_SECONDS = 10  # a stalled connection is noticed after about two of these
BLOCKED_SECONDS = 60.0
# RabbitMQ's own ceiling. With less, pika would drop the connection on each redelivery of a large message.
LARGEST_BODY_BYTES = 512 * 2**20


@dataclass(frozen=True)
class Tls:
    ca_file: Path | None = None  # None: the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None
    key_password: str | None = field(default=None, repr=False)


def connection_parameters(url: str, tls: Tls) -> pika.URLParameters:
    """What the URL's query leaves unsaid gets a default that suits an unattended service."""
    try:
        parts = urlsplit(url)
        # A "/", "?" or "#" left raw in a password would put the rest of it into the host or the path.
        if parts.scheme not in ("amqp", "amqps") or "@" in parts.path + parts.query + parts.fragment:
            raise ValueError
        parameters = pika.URLParameters(url)
    except (ValueError, TypeError, SyntaxError, OSError):
        form = "amqp://USER:PASSWORD@HOST:5672/VHOST, or amqps:// for TLS"
        raise _bad(f"The URL or its query cannot be read. Use {form}; percent-encode the password.") from None
    given = parse_qs(parts.query)
    if "heartbeat" not in given:
        parameters.heartbeat = HEARTBEAT_SECONDS
    if "blocked_connection_timeout" not in given:
        parameters.blocked_connection_timeout = BLOCKED_SECONDS
    if "max_inbound_message_body_size" not in given:
        parameters.max_inbound_message_body_size = LARGEST_BODY_BYTES
    if tls != Tls():
        if parts.scheme != "amqps":
            raise _bad("TLS files are set, but the URL is amqp://, which is not encrypted. Use amqps://.")
        parameters.ssl_options = pika.SSLOptions(_context(tls), parameters.host)
        if tls.cert_file and parts.username is None:
            parameters.credentials = pika.credentials.ExternalCredentials()
    return parameters


def _context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
    except OSError as error:
        raise _bad(f"{tls.ca_file} holds no PEM certificate: {error.strerror}.", "broker_ca_file") from None
    if tls.cert_file:
        try:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(tls.cert_file, tls.key_file, tls.key_password or "")
        except OSError as error:
            advice = "Check the certificate, its key and the key's password."
            raise _bad(f"{tls.cert_file}: {error.strerror}. {advice}", "broker_cert_file") from None
    return context


def _bad(message: str, setting: str = "broker_url") -> InputError:
    return InputError([Fault("bad-setting", message, setting)])
