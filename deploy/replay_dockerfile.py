"""Replay the Dockerfile's steps without Docker, and try the result as a read-only image.

    python deploy/replay_dockerfile.py [--python /usr/bin/python3.11]

The image's paths are moved into a clean temporary folder, and `--python` stands in for the base image.
Every step runs as an ordinary user: you, or `nobody` if you are root. It needs a package index.
"""

import argparse
import json
import os
import pwd
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from string import Template

CONTEXT = Path(__file__).resolve().parents[1]
IMAGE_PATH = re.compile(r"(?<![\w/])/(?:opt|var/lib|tmp)\b")
# How this machine reaches its package index, which a builder would be told likewise.
INHERITED = re.compile(r"PIP_.*|.*_PROXY|.*_CA_BUNDLE|SSL_CERT_.*", re.IGNORECASE)


class Image:
    """The stage that is being built. Each is built at the same place, as paths are compiled into it."""

    def __init__(self, folder: Path, python: str) -> None:
        self.folder, self.root = folder, folder / "root"
        self.user = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
        self.stage = ""
        self.commands: dict[str, list[str]] = {}
        (folder / "bin").mkdir()
        (folder / "bin/python").symlink_to(Path(python).resolve())

    def apply(self, instruction: str, text: str) -> None:
        text = IMAGE_PATH.sub(lambda path: f"{self.root}{path[0]}", text)
        match instruction:
            case "FROM":
                self._begin(text.partition(" AS ")[2])
            case "ENV":
                pairs = (word.split("=", 1) for word in shlex.split(text))
                self.env |= {name: Template(value).substitute(self.env) for name, value in pairs}
            case "WORKDIR":
                self.cwd = Path(text)
                self.cwd.mkdir(parents=True, exist_ok=True)
            case "COPY":
                self._copy(*text.split())
            case "RUN":
                # An ordinary user can give files only to themselves.
                self.run(["sh", "-c", re.sub(r"chown \S+", f"chown {self.user.pw_uid}", text)])
            case "ENTRYPOINT" | "CMD" | "HEALTHCHECK":
                self.commands[instruction] = json.loads(text[text.index("[") :])
            case "USER" | "LABEL" | "EXPOSE":
                pass
            case _:
                sys.exit(f"The replay does not know {instruction}.")
        if os.geteuid() == 0:
            subprocess.run(["chown", "-hR", str(self.user.pw_uid), self.folder], check=True)

    def start(self, command: list[str], **options) -> subprocess.Popen:
        who = {"user": self.user.pw_uid, "group": self.user.pw_gid, "extra_groups": []}
        return subprocess.Popen(
            command, cwd=self.cwd, env=self.env, **(who if os.geteuid() == 0 else {}), **options
        )

    def run(self, command: list[str]) -> str:
        process = self.start(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        output = process.communicate()[0]
        if process.returncode:
            sys.exit(f"{output}\nFailed with status {process.returncode}: {shlex.join(command)}")
        return output

    def qualplan(self, *arguments: str) -> str:
        print("qualplan", *arguments, flush=True)
        return self.run([*self.commands["ENTRYPOINT"], *arguments])

    def _begin(self, stage: str) -> None:
        if self.root.exists():
            self.root.rename(self.folder / self.stage)
        (self.root / "tmp").mkdir(parents=True)
        self.stage, self.cwd = stage, self.root
        self.env = {name: value for name, value in os.environ.items() if INHERITED.fullmatch(name)}
        self.env |= {"PATH": f"{self.folder}/bin:/usr/bin:/bin", "HOME": str(self.root), "LANG": "C.UTF-8"}

    def _copy(self, *words: str) -> None:
        *names, target = words
        sources = [CONTEXT / name for name in names]
        if names[0].startswith("--from="):
            stage = self.folder / names[0].removeprefix("--from=")
            sources = [stage / Path(name).relative_to(self.root) for name in names[1:]]
        for source in sources:
            if source.is_dir():
                ignored = shutil.ignore_patterns("__pycache__") if source.is_relative_to(CONTEXT) else None
                shutil.copytree(source, self.cwd / target, symlinks=True, ignore=ignored)
            else:
                shutil.copy(source, self.cwd / target)


def try_commands(image: Image) -> None:
    subprocess.run(["chmod", "-R", "a-w", image.root], check=True)
    subprocess.run(["chmod", "u+w", image.root / "tmp", image.cwd], check=True)
    image.qualplan("--version")
    image.qualplan("demo")
    image.qualplan("init", "fab")
    image.qualplan("plan", "fab")
    image.qualplan("report", "fab")
    built, used = (
        {path.relative_to(folder) for path in folder.rglob("*.nbc")}
        for folder in (image.root / "opt/qualplan/kernels", Path(image.env["NUMBA_CACHE_DIR"]))
    )
    if not built or used != built:
        sys.exit(f"Kernels were not compiled ahead: {sorted(map(str, used - built))}")


def try_health_check(image: Image) -> None:
    """The broker's port is held here and never listens: a worker that waits for its broker is healthy."""
    print("health check, and SIGTERM", flush=True)
    with socket.socket() as broker:
        broker.bind(("127.0.0.1", 0))
        with socket.create_server(("127.0.0.1", 0)) as free:
            image.env |= {"QUALPLAN_HTTP_HOST": "127.0.0.1", "QUALPLAN_HTTP_PORT": str(free.getsockname()[1])}
        image.env["QUALPLAN_BROKER_URL"] = f"amqp://127.0.0.1:{broker.getsockname()[1]}"

        def healthy() -> bool:
            return image.start(image.commands["HEALTHCHECK"], stderr=subprocess.DEVNULL).wait() == 0

        if healthy():
            sys.exit("The health check passes with no worker.")
        worker = image.start([*image.commands["ENTRYPOINT"], *image.commands["CMD"]])
        try:
            deadline = time.monotonic() + 120
            while not healthy():
                if time.monotonic() > deadline or worker.poll() is not None:
                    sys.exit("The worker did not become healthy.")
                time.sleep(1)
        finally:
            worker.terminate()
        if status := worker.wait(15):
            sys.exit(f"SIGTERM ended the worker with status {status}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--python", default=sys.executable, help="a Python 3.11 that the user may run")
    python = parser.parse_args().python
    steps = re.findall(r"^([A-Z]+) (.*)", (CONTEXT / "Dockerfile").read_text().replace("\\\n", " "), re.M)
    with tempfile.TemporaryDirectory(prefix="qualplan-image-") as folder:
        image = Image(Path(folder), python)
        for instruction, text in steps:
            print(instruction, " ".join(text.split())[:100], flush=True)
            image.apply(instruction, text)
        try_commands(image)
        try_health_check(image)
    print("The steps replay, and the result runs read-only with its kernels compiled ahead.")


if __name__ == "__main__":
    main()
