"""Answers that come from outside this project. These need `pytest --shared=FOLDER`."""

import json
import subprocess
import sys

import pytest

from tests.support.centers import tight_fab
from tests.support.fabs import random_fab

each_method = pytest.mark.parametrize("method", ["auto", "reference"])


@each_method
def test_every_case_gives_its_expected_answer(qualplan, shared, method):
    cases = json.loads((shared / "cases/expected.json").read_text())
    assert cases.keys() == {path.name for path in (shared / "cases").iterdir() if path.is_dir()}
    for name, case in cases.items():
        flags = "--theta", case["theta"], "--firm-periods", case["firm_periods"], "--method", method
        ended = qualplan("plan", shared / "cases" / name, *flags, "--json")
        found = {"exit": ended.status, **(ended.json if ended.out else {})}
        found["orders"] = [[o["operation"], o["machine"], o["start_period"]] for o in found.get("orders", ())]
        expected = {key: case[key] for key in ("exit", "status", "cost", "orders") if key in case}
        assert {key: found.get(key) for key in expected} == expected, name


@each_method
@pytest.mark.parametrize(("name", "cost"), [("gap1-0", 150261), ("gap4-0", 300423), ("gap8-0", 480797)])
def test_assignment_problems_give_their_published_optima(qualplan, shared, method, name, cost):
    flags = "--theta", 0, "--method", method, "--time-limit", 280
    plan = qualplan("plan", shared / "instances" / name, *flags, "--json").json
    assert (plan["status"], plan["cost"], plan["bound"]) == ("optimal", cost, cost)


@each_method
def test_more_demand_than_all_plants_can_make_is_infeasible(qualplan, shared, method):
    ended = qualplan("plan", shared / "instances/jordan-graves", "--method", method, "--json")
    assert (ended.status, ended.json["status"], ended.json["bound"]) == (1, "infeasible", None)
    (period,) = ended.json["work_centers"][0]["failing_periods"]
    assert 2060 / 2030 - 1e-6 <= period["peak_load"] <= 2060 / 2030 * 1.01


@pytest.mark.parametrize("seed", range(24))
def test_the_outside_checker_accepts_just_the_plans_called_robust(qualplan, folder_of, shared, seed):
    folder = folder_of((tight_fab if seed % 4 else random_fab)(seed, dates=False))
    ended = qualplan("plan", folder, "--json", "--method", "auto" if seed % 3 else "reference")
    plan = folder.with_suffix(".json")
    plan.write_text(ended.out)
    command = [sys.executable, shared / "tools/verify.py", folder, "--plan", plan]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()[-1]
    word = {0: "robust", 1: "NOT robust"}[ended.status]
    assert verdict == f"{len(ended.json['orders'])} orders, cost {ended.json['cost']:g}: {word}"
