"""What holds for `qualplan` as a whole: help, completion and the exit status of failures."""

import os
import subprocess
import sys

import pytest

import qualplan as library
from qualplan.cli import main
from tests.support.tools import run_tool, tool
from tests.support.workers import qualplan


def test_version_is_the_same_for_command_and_library():
    assert qualplan("--version").stdout == f"qualplan, version {library.__version__}\n"


def test_a_misspelt_command_gets_a_suggestion():
    done = qualplan("plna")
    assert (done.returncode, done.stderr.splitlines()[-1].endswith("Did you mean 'plan'?")) == (2, True)


@pytest.mark.parametrize(
    ("words", "offered"), [("qualplan exp", ["explain", "export"]), ("qualplan plan --thet", ["--theta"])]
)
def test_bash_completes_commands_and_flags(words, offered):
    script = f"""
        eval "$("$0" completion bash)"
        COMP_WORDS=({words}) COMP_CWORD={words.count(" ")}
        _qualplan_completion "$0"
        echo "${{COMPREPLY[@]}}"
    """
    assert run_tool("bash", "-c", script, tool("qualplan")).split() == offered


@pytest.mark.parametrize("completing", [False, True])
def test_help_and_completion_load_no_solver(completing):
    tab = {"_QUALPLAN_COMPLETE": "bash_complete", "COMP_WORDS": "qualplan ", "COMP_CWORD": "1"}
    command = [sys.executable, "-X", "importtime", "-m", "qualplan", "--help"]
    done = subprocess.run(
        command, env=os.environ | (tab if completing else {}), capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "robustness" in done.stdout
    assert loaded & {"click", "numpy", "pydantic", "sqlalchemy"} == {"click"}


def test_a_closed_output_does_not_pass_for_not_robust():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "qualplan", "completion", "zsh"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (3, b"")


def test_a_crash_does_not_pass_for_not_robust(monkeypatch, capsys):
    monkeypatch.setattr(main.qualplan, "main", lambda **_: {}["machine"])
    with pytest.raises(SystemExit) as ended:
        main.main()
    assert ended.value.code == 3
    assert "KeyError('machine')" in capsys.readouterr().err
