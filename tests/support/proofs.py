"""Undecided periods on demand. The engine settles every fab that is small enough for a test."""

import pytest


@pytest.fixture
def lose_proofs(monkeypatch):
    """Call it, and only a fixed split proves anything, as if no policy that follows demand could be found."""

    def lose():
        for check in "rule_loads", "period_corners":
            monkeypatch.setattr(f"qualplan.proof.policy.{check}", lambda *_: None)
        for search in "_by_rule", "_by_halves":  # they would take long to give up
            monkeypatch.setattr(f"qualplan.engine.adaptive.bracket.Bracket.{search}", lambda *_: None)

    return lose
