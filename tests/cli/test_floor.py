"""What the commands print for cycle time, outages, groups and lopsided ranges, and the manual on them."""

import re
from dataclasses import replace

from tests.analysis.additions.fabs import launch, one_test_for_two, with_offset
from tests.cli.printed import lines, table
from tests.support.fabs import qualified, small_fab
from tests.support.tools import ROOT


def test_the_manuals_example_qualifies_or_buys_as_it_says(qualplan, tmp_path):
    page = (ROOT / "docs" / "floor.md").read_text("utf-8")
    for name, rows in re.findall(r"`(\w+\.csv)`:\n\n```csv\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(rows)
    claims = re.findall(r"^\| `qualplan plan etch (.*)` \| (.*) \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert len(claims) == 3
    for flags, what, start, cost in claims:
        (order,) = qualplan("plan", tmp_path, *flags.split(), "--json").json["orders"]
        assert f"{' and '.join(order['operations'])} on {order['machine']}" == what
        assert (order["start_period"], order["cost"]) == (start, float(cost))


def test_robustness_names_the_outage_that_sets_the_limit(qualplan):
    out = qualplan("robustness", small_fab({"A": [40, 40]}), "--outage", 0.5, "--by-product").out
    assert table(out, "The largest theta absorbed") == ["default 0.2500 1.0000 0.2500 (E1)"]
    assert table(out, "How far each forecast may move") == ["A 0.2500 2027-02 if E1 goes down"]


def test_diagnose_gives_the_ends_that_a_cut_leaves(qualplan):
    fab = launch([qualified("etch", "E1")])
    fab = replace(fab, routes=(fab.routes[0], fab.routes[1]._replace(visits=2)))
    assert table(qualplan("diagnose", fab).out, "Way out: less demand") == ["B 2027-01 55 0 0 25"]


def test_sensitivity_names_the_demands_period_the_outage_and_both_sides(qualplan):
    fab = with_offset(launch(high=30), 31, periods=small_fab({"A": [0, 0]}).periods)
    out = qualplan("sensitivity", fab, "--outage", 0.1, "--resolve", 0).out
    (row,) = table(out, "Deviations that drive the load, in units")
    assert row.startswith("B (2027-01) 2027-02 80.3% if E1 goes down -0 +30")


def test_explain_names_a_groups_operations_and_the_outage(qualplan):
    out = qualplan("explain", one_test_for_two((40, 40)), "--outage", 0.5, "--order", "etch@E2").out
    assert lines(out)[0] == "Qualify clean, etch on E2 (default), cost 3"
    assert table(out, "Peak load on E1") == ["2027-02 if E1 goes down 192.0% 64.0%"]
