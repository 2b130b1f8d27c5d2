"""What the commands say under `--split adaptive`, and when a plan for the fixed split points to it."""

from dataclasses import replace

import pytest

from tests.analysis.examples import heavy_and_light, shared_middle, with_a_spare_machine
from tests.analysis.hurry import prove_by_fixed_splits_only, solve_here
from tests.cli.printed import lines, table
from tests.support.fabs import qualifiable

UNSURE = "--firm-periods", 0, "--time-limit", 600
ADAPTIVE = *UNSURE, "--split", "adaptive"
HINT = "If work can move between machines once demand is known, --split adaptive may spare orders."
OVERLOAD = "E1 reaches 103.2% however the work is split, with A up and B down."
UNDECIDED = "Undecided means that no demand was found that overloads"


def test_check_names_the_machines_and_products_of_a_confirmed_danger(qualplan):
    out = qualplan("check", heavy_and_light(155), *ADAPTIVE).out
    assert (table(out, "What overloads"), UNDECIDED in out) == (
        [f"default 2027-01 confirmed {OVERLOAD}"],
        False,
    )
    assert "What overloads" not in qualplan("check", heavy_and_light(155), *UNSURE).out


def test_diagnose_names_them_too(qualplan):
    assert "It has A up and B down." in qualplan("diagnose", heavy_and_light(155), *ADAPTIVE).out


@pytest.mark.parametrize(
    ("command", "said"),
    [
        (["check"], UNDECIDED),
        (["plan"], "Unknown: no plan is proved robust, and none is ruled out."),
        (["diagnose"], "No plan is proved to cover 2027-01"),
        (["explain"], "The plan leaves default undecided in 2027-01."),
        (["whatif", "--demand", "A", "+1%"], "the plan is not proved to cover every plausible demand"),
    ],
)
def test_an_undecided_period_is_neither_robust_nor_overloaded(qualplan, monkeypatch, command, said):
    prove_by_fixed_splits_only(monkeypatch)
    ended = qualplan(command[0], shared_middle(45), *command[1:], *ADAPTIVE)
    assert (ended.status, said in ended.out, "overloaded" in ended.out) == (1, True, False)


def test_the_report_shows_a_danger_and_what_undecided_means(qualplan, monkeypatch, tmp_path):
    page = tmp_path / "page.html"
    solve_here(monkeypatch)
    assert qualplan("report", heavy_and_light(155), *ADAPTIVE, "-o", page).status == 0
    assert f"Confirmed. {OVERLOAD}" in page.read_text()
    assert "each of those demands has a split" in page.read_text()
    prove_by_fixed_splits_only(monkeypatch)
    ended = qualplan("report", shared_middle(45), *ADAPTIVE, "-o", page)
    assert (ended.status, "could not be proved safe" in ended.out) == (1, True)
    assert (UNDECIDED in page.read_text(), '<td class="over">' in page.read_text()) == (True, False)


def test_plan_and_the_report_say_when_the_adaptive_split_may_spare_an_order(qualplan, tmp_path):
    fab, page = with_a_spare_machine(45), tmp_path / "page.html"
    assert lines(qualplan("plan", fab, *UNSURE).out)[-1] == HINT
    (order,) = qualplan("plan", fab, *UNSURE, "--json").json["adaptive_may_spare"]
    assert (order["operation"], order["machine"]) == ("etch", "E4")
    assert HINT in qualplan("report", fab, *UNSURE, "-o", page).out
    assert HINT in page.read_text()
    assert qualplan("plan", fab, *ADAPTIVE).out == "Robust already: no orders are needed.\n"


def only_machine():
    fab = shared_middle(60, qualifiable("coat", "E4"))
    return replace(fab, routes=(*fab.routes, fab.routes[0]._replace(operation="coat")))


@pytest.mark.parametrize(
    ("fab", "flags"),
    [
        pytest.param(with_a_spare_machine(39), (), id="a demand overloads without it"),
        pytest.param(with_a_spare_machine(39), ("--theta", 0), id="demand is certain"),
        pytest.param(replace(with_a_spare_machine(45), families=()), (), id="all products rise at once"),
        pytest.param(with_a_spare_machine(60), ("--alpha", 3), id="alpha asks for it"),
        pytest.param(only_machine(), (), id="it is the only machine"),
    ],
)
def test_there_is_no_hint_where_the_adaptive_split_needs_the_order_too(qualplan, fab, flags):
    plan = qualplan("plan", fab, *UNSURE, *flags, "--json").json
    assert (len(plan["orders"]), plan["adaptive_may_spare"]) == (1, [])
