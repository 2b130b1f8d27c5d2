"""Private RabbitMQ and PostgreSQL servers for tests, on loopback and free ports, and their fixtures.

RabbitMQ takes seconds to boot. To keep one pair up over many test runs:

    python -m tests.support.services > services.env &
    source services.env  # once it has two lines
"""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

BROKER_VARIABLE, POSTGRES_VARIABLE = "QUALPLAN_TEST_BROKER_URL", "QUALPLAN_TEST_POSTGRES_URL"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=120, every=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(every)
    return value


def lives(process):
    """A process's first thread is a zombie while the others may still hold its sockets."""
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    return False


def kill_tree(pid):
    """Returns once all are dead, and so have let go of their ports."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        tree = [parent, *parent.children(recursive=True)]
        for process in tree:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(map(lives, tree)), "killed processes to end", every=0.01)


def _program(name, *patterns):
    """A server's program, or a skip. Debian's come first, because those on the PATH are wrappers."""
    found = [path for pattern in patterns for path in sorted(Path("/").glob(f"{pattern}/{name}"))[::-1]]
    program = found[0] if found else shutil.which(name)
    if program is None:
        pytest.skip(f"{name} is not installed")
    return str(program)


class _Server:
    """A server in a temporary folder of its own. Its port and data outlive a restart."""

    stop_signal = signal.SIGTERM

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix=f"qualplan-{type(self).__name__.lower()}-"))
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        log = self.folder / "output.log"

        def ready():
            if self.process.poll() is not None:
                raise RuntimeError(f"{type(self).__name__} ended:\n{log.read_text()[-3000:]}")
            return self._answers()

        with log.open("a") as output:
            self.process = self._spawn(
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=self.folder
            )
        wait_until(ready, f"{type(self).__name__} to start", seconds=240, every=0.2)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait(120)

    def kill(self):
        if self.process is not None and self.process.poll() is None:
            kill_tree(self.process.pid)
            self.process.wait()


class RabbitMQ(_Server):
    """`config` is added to rabbitmq.conf."""

    def __init__(self, config=""):
        self._server = _program("rabbitmq-server", "usr/lib/rabbitmq/bin")
        self._ctl = _program("rabbitmqctl", "usr/lib/rabbitmq/bin")
        epmd = _program("epmd")
        super().__init__()
        self.url = f"amqp://guest:guest@127.0.0.1:{self.port}/%2F"
        (self.folder / "rabbitmq.conf").write_text(f"listeners.tcp.1 = 127.0.0.1:{self.port}\n{config}\n")
        (self.folder / "plugins").write_text("[].\n")
        (self.folder / "env.conf").touch()
        epmd_port = str(free_port())
        # Erlang spins while idle by default, which starves the code under test on a small machine.
        flags = "+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false"
        loopback = "-kernel inet_dist_use_interface {127,0,0,1}"
        self._environment = {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "HOME": str(self.folder),
            "ERL_EPMD_PORT": epmd_port,
            "RABBITMQ_NODENAME": f"qualplan{self.port}@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_CONF_ENV_FILE": str(self.folder / "env.conf"),
            "RABBITMQ_CONFIG_FILE": str(self.folder / "rabbitmq.conf"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(self.folder / "advanced.config"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(self.folder / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(self.folder / "data"),
            "RABBITMQ_LOG_BASE": str(self.folder / "log"),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": f"{flags} {loopback}",
            "RABBITMQ_CTL_ERL_ARGS": f"{flags} {loopback}",
        }
        # Started here, and not by Erlang as a daemon, so that it ends with the test.
        self._epmd = subprocess.Popen([epmd, "-address", "127.0.0.1", "-port", epmd_port])

    def __exit__(self, *_):
        super().__exit__()
        self._epmd.kill()
        self._epmd.wait()

    def ctl(self, *arguments):
        """Run rabbitmqctl against this server."""
        done = subprocess.run(
            [self._ctl, *arguments], env=self._environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def _spawn(self, **streams):
        return subprocess.Popen([self._server], env=self._environment, **streams)

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def postgres_program(name):
    return _program(name, "usr/lib/postgresql/*/bin")


class PostgreSQL(_Server):
    stop_signal = signal.SIGINT  # the fast shutdown, which does not wait for clients

    def __init__(self):
        self._driver = pytest.importorskip("psycopg", reason="the PostgreSQL driver is not installed")
        self._server, initdb = postgres_program("postgres"), postgres_program("initdb")
        super().__init__()
        self.url = f"postgresql://qualplan@127.0.0.1:{self.port}/postgres"
        self.account = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            self.account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        command = [initdb, "-D", "data", "-U", "qualplan", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self.account)

    def __exit__(self, *_):
        if self.process is not None and self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)  # unlike a kill, this frees its shared memory
            self.process.wait(120)
        super().__exit__()

    def _spawn(self, **streams):
        command = [self._server, "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        return subprocess.Popen(command, **self.account, **streams)

    def _answers(self):
        try:
            self._driver.connect(self.url, connect_timeout=5).close()
        except self._driver.OperationalError:
            return False
        return True


@contextmanager
def fresh_database(postgres_url):
    """The URL of a new, empty database on that server."""
    driver = pytest.importorskip("psycopg", reason="the PostgreSQL driver is not installed")
    name = f"test_{uuid.uuid4().hex}"
    server, _, tail = postgres_url.rpartition("/")
    _, mark, query = tail.partition("?")
    with driver.connect(postgres_url, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
    try:
        yield f"{server}/{name}{mark}{query}"
    finally:
        with driver.connect(postgres_url, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _given_or_started(variable, server):
    if url := os.environ.get(variable):
        yield url
    else:
        with server() as running:
            yield running.url


@pytest.fixture(scope="session")
def broker_url():
    yield from _given_or_started(BROKER_VARIABLE, RabbitMQ)


@pytest.fixture(scope="session")
def postgres_url():
    yield from _given_or_started(POSTGRES_VARIABLE, PostgreSQL)


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'store.db'}"


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """An empty database of each kind."""
    if request.param == "sqlite":
        yield request.getfixturevalue("sqlite_url")
    else:
        with fresh_database(request.getfixturevalue("postgres_url")) as url:
            yield url


@pytest.fixture
def prefix():
    """A first word for exchanges and queues that no other test uses."""
    return f"test-{uuid.uuid4().hex[:12]}"


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(KeyboardInterrupt), PostgreSQL() as database, RabbitMQ() as broker:
        print(f"export {BROKER_VARIABLE}={broker.url}\nexport {POSTGRES_VARIABLE}={database.url}", flush=True)
        signal.pause()
