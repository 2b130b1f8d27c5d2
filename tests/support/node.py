"""Run a script on Node.js, with the packages of tests/messages/node."""

import pytest

from tests.support.tools import ROOT, run_tool

MODULES = ROOT / "tests/messages/node/node_modules"


def run_node(script, *arguments, **options):
    if not MODULES.is_dir():
        pytest.skip("needs: npm ci --ignore-scripts --prefix tests/messages/node")
    return run_tool("node", script, *arguments, timeout=120, **options)
