"""`plan --max-spend` and `retire`."""

from tests.analysis.examples import ladder, lone_machines
from tests.support.fabs import qualified, small_fab

SPARE = small_fab(
    {"A": [50]}, [qualified("etch", "E1"), qualified("etch", "E2", upkeep_cost=2.5), qualified("old", "E2")]
)


def test_max_spend_keeps_the_shape_of_a_plan_and_writes_the_orders(qualplan, tmp_path):
    flags = "--firm-periods", 0, "--max-spend", 1, "--json", "--output", tmp_path / "orders.csv"
    short, enough = (qualplan("plan", ladder(), "--theta", theta, *flags) for theta in (0.6, 0.5))
    assert (short.status, short.json["theta_covered"], enough.status) == (1, 0.5, 0)
    assert short.json.keys() > qualplan("plan", ladder(), "--json").json.keys()
    assert short.json["orders"][0]["start_on"] == "2027-01-01"
    assert "E2" in (tmp_path / "orders.csv").read_text()


def test_max_spend_says_what_limits_theta(qualplan):
    def said(fab, amount):
        return qualplan("plan", fab, "--firm-periods", 0, "--theta", 1, "--max-spend", amount).out

    assert "Robust at theta 0.5: 1 order, cost 1.\n--max-spend buys no theta above 0.505." in said(
        ladder(), 1
    )
    assert "No plan covers theta 0.755 in default, whatever is spent." in said(ladder(), 99)
    assert "does not cover even the forecast" in said(small_fab({"A": [110]}), 0.5)


def test_a_work_center_that_is_left_out_never_ends_with_0(qualplan):
    ended = qualplan("plan", lone_machines([50], [300]), "--max-spend", 1)
    assert (ended.status, "no plan covers even theta 0: W1." in ended.out) == (1, True)


def test_a_bad_amount_is_bad_input(qualplan):
    ended = qualplan("plan", ladder(), "--max-spend", "nan")
    assert (ended.status, "max_spend" in ended.err) == (2, True)


def test_retire_prints_the_agreed_json(qualplan):
    ended = qualplan("retire", SPARE, "--json")
    assert (ended.status, *map(ended.json.get, ("status", "saving", "bound"))) == (0, "optimal", 3.5, 3.5)
    pairs = [(row["work_center"], row["operation"], row["machine"]) for row in ended.json["qualifications"]]
    assert pairs == [("default", "etch", "E2"), ("default", "old", "E2")]


def test_retire_says_what_it_cannot_see(qualplan):
    out = qualplan("retire", SPARE).out
    assert "no demand, no machine is left" in out
    assert "looks no further than 2027-01" in out
    assert "no machine" not in qualplan("retire", SPARE, "--alpha", 1).out


def test_retire_with_no_time_lets_nothing_lapse(qualplan):
    ended = qualplan("retire", SPARE, "--time-limit", 0.001)
    assert (ended.status, "No choice saves more than 4.5" in ended.out, "no time" in ended.err) == (
        0,
        True,
        True,
    )
