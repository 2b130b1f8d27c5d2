"""Whatever dates the MES puts in its reports, the planning ends and no pair has two orders for one job."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

from tests.orders.desk import Desk
from tests.support.fabs import qualifiable, qualified, small_fab

STATES = ("qualified", "qualified", "in_progress", "in_progress", "qualifiable", "held", "blocked")


def odd_dates(rng, today):
    near = today + timedelta(rng.randint(-20, 150))
    choices = (None, "soon", "2026-11", "2028-02", "2027-01", "2027-03", date(2026, 12, 1), today, near, near)
    return {column: rng.choice(choices) for column in ("ready", "expires") if rng.random() < 0.5}


@pytest.mark.parametrize("seed", range(20))
def test_the_work_ends_and_each_job_has_one_order(seed):
    rng = random.Random(seed)
    others = (qualifiable("etch", f"E{n}", lead_time=rng.randint(0, 2), cost=n) for n in (2, 3))
    pairs = [qualified("etch", "E1", lead_time=rng.randint(0, 2)), *others]
    desk = Desk(small_fab({"A": [rng.choice([50, 130, 205]) for _ in range(6)]}, pairs))
    for _ in range(12):
        if (draw := rng.random()) < 0.6:
            desk.report(rng.choice(pairs).machine, rng.choice(STATES), **odd_dates(rng, desk.facts.today))
        elif draw < 0.8 and desk.book.proposed:
            desk.decide(rng.choice(desk.book.proposed), rng.choice(["accepted", "accepted", "rejected"]))
        else:
            desk.wait(rng.randint(1, 20))
        jobs = Counter((order.pair, order.state) for order in desk.book.open_orders)
        assert max(jobs.values(), default=1) == 1, jobs
