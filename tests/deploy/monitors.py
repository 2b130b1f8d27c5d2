"""Prometheus and Alertmanager on loopback, with the files in deploy/. Only addresses and waits differ."""

import json
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlencode, urlsplit

import yaml

from tests.support.services import free_port, wait_until
from tests.support.tools import ROOT, tool
from tests.support.workers import fetch

DEPLOY = ROOT / "deploy"


class Receiver(HTTPServer):
    """Takes Alertmanager's webhooks."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Webhook)
        self.notified = []  # (receiver, alert)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def wait_for(self, name, status):
        def found():
            return [
                n for n in self.notified if (n[1]["labels"]["alertname"], n[1]["status"]) == (name, status)
            ]

        return wait_until(found, f"a notification that {name} is {status}")[0]


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.notified += [(self.path.lstrip("/"), alert) for alert in body["alerts"]]
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def alertmanager(folder, receiver):
    """Its port."""
    config = yaml.safe_load((DEPLOY / "alertmanager/alertmanager.yml").read_text())
    for route in (config["route"], *config["route"]["routes"]):
        route |= {"group_wait": "1s", "group_interval": "1s"}
    for hook in (hook for entry in config["receivers"] for hook in entry["webhook_configs"]):
        hook["url"] = f"http://127.0.0.1:{receiver.server_port}{urlsplit(hook['url']).path}"
    program = tool("prometheus-alertmanager", "alertmanager")
    with _running(folder, program, config, "--storage.path=data", "--cluster.listen-address=") as port:
        yield port


@contextmanager
def prometheus(folder, worker_ports, alertmanager_port):
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] |= {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["alerting"]["alertmanagers"][0]["static_configs"] = _targets([alertmanager_port])
    (job,) = config["scrape_configs"]
    del job["dns_sd_configs"]
    job["static_configs"] = _targets(worker_ports)
    with _running(folder, tool("prometheus"), config, "--storage.tsdb.path=data") as port:
        yield Prometheus(port)


class Prometheus:
    def __init__(self, port):
        self._port = port

    def values(self, query):
        return [float(series["value"][1]) for series in self._ask("query", {"query": query})["result"]]

    def label_values(self, selector, label):
        return self._ask(f"label/{label}/values", {"match[]": selector})

    def _ask(self, path, arguments):
        status, text = fetch(self._port, f"/api/v1/{path}?{urlencode(arguments)}")
        assert status == 200, f"{arguments}: {text}"
        return json.loads(text)["data"]


def _targets(ports):
    return [{"targets": [f"127.0.0.1:{port}" for port in ports]}]


@contextmanager
def _running(folder, program, config, *flags):
    folder.mkdir()
    (folder / "config.yml").write_text(yaml.safe_dump(config))
    port, log = free_port(), folder / "output.log"
    command = [program, "--config.file=config.yml", f"--web.listen-address=127.0.0.1:{port}", *flags]

    def ready():
        assert process.poll() is None, log.read_text()
        with suppress(OSError):
            return fetch(port, "/-/ready")[0] == 200

    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process,
    ):
        try:
            wait_until(ready, f"{program} to start", every=0.2)
            yield port
        finally:
            process.kill()
