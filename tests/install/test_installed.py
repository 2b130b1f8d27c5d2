"""qualplan as users get it: from a wheel and from a git URL, run far from the checkout.

It needs no package index. Each new environment links to this one's copies of the dependencies that the
package declares, and to no others, so a missing declaration fails here too.
"""

import json
import shutil
import signal
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib.metadata import PathDistribution, distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from qualplan.broker.rabbit import RabbitBroker
from qualplan.broker.topology import Topology
from qualplan.demo.outside import Outside
from tests.support.services import kill_tree
from tests.support.tools import ROOT, run_tool
from tests.support.workers import environment

SOURCE = ROOT / "service"
pytestmark = pytest.mark.timeout(900)


def needed(package, extras=()):
    """The installed distributions that a package needs, directly or not."""
    for requirement in map(Requirement, package.requires or ()):
        marker = requirement.marker
        if not marker or any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            found = distribution(requirement.name)
            assert found.version in requirement.specifier, requirement
            yield found
            yield from needed(found, requirement.extras)


class Installed:
    def __init__(self, folder, source):
        self.folder, home = folder, folder / "venv"
        venv.create(home, symlinks=True)
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
        pip = [sys.executable, "-m", "pip"]
        offline = ["--no-deps", "--no-index", "--disable-pip-version-check"]
        if not source.endswith(".whl"):  # built here, where the build's own tools are
            run_tool(*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", folder, source)
            (source,) = folder.glob("*.whl")
        run_tool(*pip, "--python", home / "bin/python", "install", *offline, source)
        for package in needed(PathDistribution(next(self.packages.glob("qualplan-*.dist-info")))):
            for name in {path.parts[0] for path in package.files} - {"..", "__pycache__"}:
                if not (self.packages / name).exists():
                    (self.packages / name).symlink_to(package.locate_file(name))
        self.command = str(home / "bin/qualplan")

    def take_kernels(self):
        """The checkout's, to save compiling them again. Numba accepts them for the same source."""
        for kernel in SOURCE.rglob("*.nb[ic]"):
            target = self.packages / kernel.relative_to(SOURCE)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(kernel, target)

    def where(self, **settings):
        variables = {name: value for name, value in environment(**settings).items() if name != "PYTHONPATH"}
        return {"cwd": self.folder, "env": variables | {"HOME": str(self.folder)}}

    def run(self, *arguments, **settings):
        return run_tool(self.command, *arguments, **self.where(**settings))


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as a commit, without what git ignores."""
    folder = tmp_path_factory.mktemp("repository")
    run_tool("git", "init", "--quiet", folder)
    git = ["git", f"--git-dir={folder / '.git'}", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run_tool(*git, f"--work-tree={ROOT}", "add", "--all", cwd=ROOT)
    run_tool(*git, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message=test", cwd=folder)
    run_tool(*git, "checkout", "--", ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source archive, as for a release."""
    folder = tmp_path_factory.mktemp("dist")
    run_tool(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, repository, wheel, tmp_path_factory):
    source = str(wheel) if request.param == "wheel" else f"git+{repository.as_uri()}"
    site = Installed(tmp_path_factory.mktemp(request.param), source)
    site.take_kernels()
    site.run("demo", "--write", "fab")
    return site


def test_the_wheel_holds_the_whole_package_and_nothing_else(wheel, repository):
    source, names = repository / "service", zipfile.ZipFile(wheel).namelist()
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    assert {name for name in names if ".dist-info/" not in name} == files
    assert "qualplan/py.typed" in files
    assert any(name.endswith("licenses/LICENSE") for name in names)


@pytest.mark.parametrize(
    ("lock", "extras"), [("requirements.lock", ["postgres"]), ("requirements-dev.lock", ["postgres", "dev"])]
)
def test_the_locks_pin_all_that_is_declared_and_name_no_place(lock, extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + [
        line for extra in extras for line in project["optional-dependencies"][extra]
    ]
    pins = [Requirement(line) for line in (ROOT / lock).read_text().splitlines()]
    assert [pin for pin in pins if pin.url or not str(pin.specifier).startswith("==")] == []
    for requirement in map(Requirement, declared):
        same = [pin for pin in pins if pin.name == canonicalize_name(requirement.name)]
        fits = {str(pin.specifier)[2:] in requirement.specifier for pin in same}
        assert fits == {True}, f"{requirement}. Run: make lock"


def test_every_module_loads_from_the_installed_copy(installed):
    script = """
import pkgutil, qualplan
for module in pkgutil.walk_packages(qualplan.__path__, "qualplan."):
    __import__(module.name)
print(qualplan.__file__)
"""
    place = run_tool(installed.folder / "venv/bin/python", "-c", script, **installed.where())
    assert Path(place.strip()).is_relative_to(installed.packages)


def test_the_demo_ends_with_its_alert_cleared(installed):
    events = json.loads(installed.run("demo", "--json"))["events"]
    alerts = [event["type"] for event in events if event["data"].get("kind") == "robustness-lost"]
    assert (alerts[0], alerts[-1]) == ("qualplan.alert.raised", "qualplan.alert.cleared")


def test_the_worker_orders_what_plan_finds(installed, broker_url, prefix):
    plan = json.loads(installed.run("plan", "fab", "--json", "--time-limit", 600))
    assert (plan["status"], plan["cost"] > 0) == ("optimal", True)
    settings = {"broker_url": broker_url, "prefix": prefix, "http_port": 0, "solvers": 1}
    with RabbitBroker(broker_url).connect("test") as session:
        outside = Outside(session, Topology(prefix))
        worker = subprocess.Popen([installed.command, "worker"], **installed.where(**settings))
        try:
            installed.run("publish", "fab", **settings)
            assert outside.expect("orders.recommended", "implant")["cost"] == plan["cost"]
            assert json.loads(installed.run("status", "--json"))["orders"]
            worker.send_signal(signal.SIGTERM)
            assert worker.wait(30) == 0
        finally:
            if worker.poll() is None:
                kill_tree(worker.pid)
                worker.wait()
            session.delete(Topology(prefix))
