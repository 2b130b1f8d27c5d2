"""A random fab, saved in a random ordinary form, reads back as the same tables."""

import random
from datetime import date, timedelta

import pytest

from qualplan.fab.tables import (
    TABLES,
    Budget,
    Capacity,
    Demand,
    Fab,
    Family,
    LeadTime,
    Period,
    Qualification,
    Route,
)
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab
from tests.files.forms import Form

STATES = ["qualified", "qualifiable", "in_progress", "blocked"]


def random_periods(rng):
    first, count = rng.randint(1, 7), rng.randint(2, 5)
    if rng.random() < 0.3:
        starts, label = [date.fromisocalendar(2027, first + n, 1) for n in range(count + 1)], "%G-W%V"
    else:
        starts, label = [date(2027, first + n, 1) for n in range(count + 1)], "%Y-%m"
    return [
        Period(starts[n].strftime(label), starts[n], starts[n + 1] - timedelta(1), rng.choice([None, 0.975]))
        for n in range(count)
    ]


def awkward_fab(rng):
    """Its names and numbers are those that readers get wrong: 007, 1.125, 1200."""
    rich = rng.random() < 0.5

    def number():
        return rng.choice([rng.randint(1, 999), rng.randint(1, 99) * 100, rng.randint(8, 80) / 8, 12345.5])

    def maybe(*values):
        return rng.choice([None, *values]) if rich else None

    periods = random_periods(rng)
    labels = [row.period for row in periods]
    machines = rng.sample(["E1", "007", "7", "Ätzer 2", "a;b", "EQ,4", 'the "old" one', "NA"], 3)
    operations = rng.sample(["etch", "1.10", "0010", "clean #2", "dépôt"], 2)
    products = rng.sample(["A", "1e3", "P-1", "März", "12,5 mm"], 3)

    def moment():
        return maybe(rng.choice(labels), periods[0].start + timedelta(rng.randint(0, 99)))

    pairs = [
        Qualification(
            o, m, rng.choice(STATES), number(), maybe(number()), maybe(2), maybe(45.5), moment(), moment()
        )
        for o in operations
        for m in machines
    ]
    demand = [Demand(p, t, number(), maybe(1), maybe("Süd")) for p in products for t in rng.sample(labels, 2)]
    return Fab(
        tuple(periods),
        tuple(Capacity(m, number(), "Halle 1" if rich else None, None, maybe(0.95, 0.875)) for m in machines),
        tuple(pairs),
        (LeadTime(*pairs[0][:2], labels[0], 1),) * rich,
        tuple(Route(p, o, number()) for p in products for o in operations),
        tuple(Family(p, "F") for p in products),
        tuple(demand),
        (Budget("F", labels[1], number()),) * rich,
    )


def rounded(fab):
    """To ten digits, as a process time is one over a throughput."""
    return {
        name: {
            tuple(float(f"{v:.10g}") if isinstance(v, float) else v for v in row)
            for row in getattr(fab, name)
        }
        for name in TABLES
    }


@pytest.mark.parametrize("batch", range(4))
def test_a_fab_in_any_ordinary_form_reads_back_the_same(tmp_path, batch):
    asked = 0
    for seed in range(batch * 75, batch * 75 + 75):
        rng = random.Random(seed)
        fab, form = awkward_fab(rng), Form(rng)
        (tmp_path / str(seed)).mkdir()
        path = form.save(fab, tmp_path / str(seed))
        inspection = inspect_fab(path)
        # It may ask, but only where a flag settles the doubt. It must never misread.
        assert {fault.code for fault in inspection.errors} <= {"doubtful-number", "doubtful-date"}, (
            seed,
            inspection.errors,
        )
        asked += inspection.fab is None
        settled = inspect_fab(path, Style(decimal=form.decimal, date_order=form.date_order)).fab
        assert rounded(inspection.fab or settled) == rounded(settled) == rounded(fab), seed
    assert asked < 10
