"""Programs that some tests need."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def tool(*names):
    """The path of the first of these programs that is installed, or a skip."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    found = next(filter(None, (shutil.which(str(name), path=path) for name in names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


def run_tool(name, *arguments, **options):
    """The program's standard output. The test fails, showing all output, if the program does."""
    command = [tool(name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
