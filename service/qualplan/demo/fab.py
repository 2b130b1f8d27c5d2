"""The demo's fab: two work centers, five products, six months. All of it is synthetic."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dateutil.relativedelta import relativedelta

from qualplan.fab.tables import Capacity, Demand, Fab, Family, Period, Qualification, Route

MONTHS = 6
RAMPS, RAMP_FROM_MONTH = {"MCU-40": 0.3, "CIS-65": 0.35}, 3

# A product's family, its process, and its wafer starts a month.
_PRODUCTS = {
    "MCU-40": ("automotive", "40", 4200),
    "PMIC-90": ("automotive", "90", 3000),
    "CIS-65": ("consumer", "65", 3700),
    "TOUCH-65": ("consumer", "65", 900),
    "RF-28": ("consumer", "28", 2700),
}
# A work center's steps, each with a wafer's visits and the wafers an hour.
_STEPS = {
    "implant": {"WELL": (3, 90), "HALO": (2, 70), "LDD": (2, 80), "SD": (2, 100)},
    "etch": {"GATE": (1, 24), "VIA": (4, 90)},
}
# A machine's work center, its speed, and the processes or single operations that it is qualified for.
_MACHINES = {
    "IMP-01": ("implant", 1.0, {"40"}),
    "IMP-02": ("implant", 1.1, {"65"}),
    "IMP-03": ("implant", 0.95, {"90"}),
    "IMP-04": ("implant", 1.0, {"28"}),
    "ETCH-01": ("etch", 1.0, {"40", "90"}),
    "ETCH-02": ("etch", 1.05, {"65", "VIA-40", "28"}),
    "ETCH-03": ("etch", 1.0, {"90", "28", "GATE-65"}),
}
_COSTS = {"WELL": 18, "HALO": 14, "LDD": 12, "SD": 9, "GATE": 30, "VIA": 16}  # say, thousands of euros


def demo_fab(today: date) -> Fab:
    """A robust fab whose first month holds `today`."""
    firsts = [today + relativedelta(months=month, day=1) for month in range(MONTHS)]
    periods = tuple(Period(f"{first:%Y-%m}", first, first + relativedelta(day=31)) for first in firsts)
    steps = {step: visits for center in _STEPS.values() for step, (visits, _) in center.items()}
    return Fab(
        periods=periods,
        capacity=tuple(Capacity(name, 650, center, None, 0.92) for name, (center, *_) in _MACHINES.items()),
        qualifications=tuple(_qualifications()),
        routes=tuple(
            Route(product, f"{step}-{process}", visits)
            for product, (_, process, _) in _PRODUCTS.items()
            for step, visits in steps.items()
        ),
        families=tuple(Family(product, family) for product, (family, *_) in _PRODUCTS.items()),
        demand=tuple(
            Demand(product, row.period, wafers)
            for product, (*_, wafers) in _PRODUCTS.items()
            for row in periods
        ),
    )


def ramp(fab: Fab) -> tuple[Demand, ...]:
    """The rows of the forecast that costs the implanters their robustness."""
    later = {row.period for row in fab.periods[RAMP_FROM_MONTH:]}
    rows = (row for row in fab.demand if row.product in RAMPS and row.period in later)
    return tuple(row._replace(quantity=round(row.quantity * (1 + RAMPS[row.product]))) for row in rows)


def after_ramp(fab: Fab) -> Fab:
    raised = {(row.product, row.period): row for row in ramp(fab)}
    return replace(fab, demand=tuple(raised.get((row.product, row.period), row) for row in fab.demand))


def _qualifications() -> Iterator[Qualification]:
    processes = sorted({process for _, process, _ in _PRODUCTS.values()})
    for machine, (center, speed, qualified) in _MACHINES.items():
        for step, (_, wafers_an_hour) in _STEPS[center].items():
            for process in processes:
                operation, throughput = f"{step}-{process}", round(wafers_an_hour * speed, 1)
                if qualified & {process, operation}:
                    yield Qualification(operation, machine, "qualified", throughput)
                elif "90" not in qualified or process != "28":  # the oldest machines cannot do the finest
                    cost = _COSTS[step] + int(machine[-1])
                    yield Qualification(operation, machine, "qualifiable", throughput, cost, lead_time=2)
