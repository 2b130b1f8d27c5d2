"""What can be checked of the deployment files without a container engine, a cluster or systemd."""

import re
import shutil
import sys
from importlib.metadata import version

import pytest
import yaml

from qualplan.worker.config.loading import load_settings
from qualplan.worker.config.settings import Settings
from tests.support.tools import ROOT, run_tool

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.fixture(scope="module")
def rendered():
    return run_tool("kubectl", "kustomize", DEPLOY / "kubernetes")


def test_dockerfile_passes_its_linter():
    run_tool("hadolint", ROOT / "Dockerfile")


def test_build_context_holds_just_what_the_dockerfile_copies():
    copied = {
        name for line in re.findall(r"^COPY (?!--)(.*) \S+$", DOCKERFILE, re.M) for name in line.split()
    }
    assert copied == set(re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.M))
    assert [name for name in copied if not (ROOT / name).exists()] == []


def test_compose_file_follows_the_specification():
    run_tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")


def test_compose_publishes_ports_on_loopback_only():
    ports = [port for service in COMPOSE["services"].values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_compose_mounts_folders_that_exist():
    volumes = [volume for service in COMPOSE["services"].values() for volume in service.get("volumes", [])]
    sources = {volume.split(":")[0] for volume in volumes}
    folders = sources - COMPOSE["volumes"].keys()
    assert {(DEPLOY / folder).is_dir() for folder in folders} == {True}


def test_compose_passwords_are_random_private_and_made_once(tmp_path):
    script = shutil.copy(DEPLOY / "make-env.sh", tmp_path)
    run_tool("sh", script)
    first = (tmp_path / ".env").read_text()
    run_tool("sh", script)
    made = dict(line.split("=") for line in first.split())
    assert made.keys() == set(re.findall(r"\$\{(\w+):\?", (DEPLOY / "compose.yaml").read_text()))
    assert len({value for value in made.values() if len(value) == 32}) == len(made)
    assert (tmp_path / ".env").read_text() == first
    assert (tmp_path / ".env").stat().st_mode & 0o077 == 0


def test_kubernetes_objects_follow_their_schemas(rendered, tmp_path):
    (tmp_path / "all.yaml").write_text(rendered)
    files = [tmp_path / "all.yaml", DEPLOY / "kubernetes/secret.example.yaml"]
    assert run_tool("kubernetes-validate", "--strict", *files).count("passed") == 5


def test_pods_find_their_settings_and_secrets(rendered, tmp_path, monkeypatch):
    objects = {item["kind"]: item for item in yaml.safe_load_all(rendered)}
    secret = yaml.safe_load((DEPLOY / "kubernetes/secret.example.yaml").read_text())
    content = {"settings": objects["ConfigMap"]["data"], "secrets": secret["stringData"], "tmp": {}}
    (container,) = objects["Deployment"]["spec"]["template"]["spec"]["containers"]
    for mount in container["volumeMounts"]:
        folder = tmp_path / mount["mountPath"].lstrip("/")
        folder.mkdir(parents=True)
        for name, text in content[mount["name"]].items():
            (folder / name).write_text(text)
    for variable in container["env"]:
        monkeypatch.setenv(variable["name"], f"{tmp_path}{variable['value']}")

    settings = load_settings()

    assert settings.broker_url.get_secret_value() == secret["stringData"]["broker-url"]
    assert settings.database_url.get_secret_value() == secret["stringData"]["database-url"]
    assert {"split", "theta"} <= settings.model_fields_set


def test_images_carry_the_package_version(rendered):
    image = f"qualplan:{version('qualplan')}"
    assert f"image: {image}\n" in rendered
    assert COMPOSE["services"]["worker"]["image"] == image


def test_systemd_accepts_the_unit(tmp_path):
    # It insists that the program exists.
    unit = (DEPLOY / "systemd/qualplan.service").read_text()
    (tmp_path / "qualplan.service").write_text(unit.replace("/opt/qualplan/bin/qualplan", sys.executable))
    # With this option a misspelt key fails the check; without it, it is only printed.
    run_tool("systemd-analyze", "verify", "--recursive-errors=no", tmp_path / "qualplan.service")


def test_deployment_files_name_only_real_settings():
    files = [DEPLOY / "compose.yaml", DEPLOY / "kubernetes/deployment.yaml", ROOT / "Dockerfile"]
    named = {name.lower() for file in files for name in re.findall(r"QUALPLAN_(\w+)", file.read_text())}
    assert named - Settings.model_fields.keys() == {"config"}
