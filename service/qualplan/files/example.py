"""A small synthetic fab to start from. It uses most columns, and needs a few orders."""

import calendar
from datetime import date

from qualplan.fab.tables import Budget, Capacity, Demand, Fab, Family, Period, Qualification, Route

_MONTHS = 6
_WAFERS = {  # by month
    "SENSOR-A": (2400, 2400, 2300, 2200, 2100, 2000),
    "SENSOR-B": (1200, 1300, 1400, 1500, 1600, 1700),
    "POWER-X": (1500, 1500, 1700, 2300, 2700, 2900),
    "POWER-Y": (0, 0, 0, 0, 500, 900),
}
_VISITS = {
    "SENSOR-A": {"gate-etch": 1, "via-etch": 3, "litho-fine": 2, "litho-coarse": 4},
    "SENSOR-B": {"gate-etch": 2, "via-etch": 2, "litho-fine": 3, "litho-coarse": 3},
    "POWER-X": {"trench-etch": 2, "via-etch": 1, "litho-coarse": 5},
    "POWER-Y": {"deep-etch": 1, "via-etch": 1, "litho-coarse": 4},
}


def example_fab(first_month: date) -> Fab:
    periods = tuple(_month(first_month, ahead) for ahead in range(_MONTHS))
    label = [row.period for row in periods]
    return Fab(
        periods=periods,
        capacity=(
            Capacity("ETCH-1", 620, "etch", None, 0.9),
            Capacity("ETCH-2", 620, "etch", None, 0.9),
            Capacity("ETCH-3", 600, "etch", None, 0.9),
            Capacity("ETCH-2", 480, "etch", label[2]),  # a week of maintenance
            Capacity("LITHO-1", 640, "litho", None, 0.95),
            Capacity("LITHO-2", 640, "litho", None, 0.95),
        ),
        qualifications=(
            Qualification("gate-etch", "ETCH-1", "qualified", 20),
            Qualification("gate-etch", "ETCH-2", "qualifiable", 18, 4, 2),
            Qualification("via-etch", "ETCH-1", "qualified", 28),
            Qualification("via-etch", "ETCH-2", "qualified", 30),
            Qualification("trench-etch", "ETCH-3", "qualified", 10),
            Qualification("trench-etch", "ETCH-2", "qualifiable", 9, 3, 2),
            Qualification("trench-etch", "ETCH-1", "qualifiable", 9.5, 5, 1),
            Qualification("deep-etch", "ETCH-1", "qualifiable", 12, 2, 1),
            Qualification("deep-etch", "ETCH-3", "qualifiable", 14, 3, 1),
            Qualification("deep-etch", "ETCH-2", "blocked"),
            Qualification("litho-fine", "LITHO-1", "qualified", 35),
            Qualification("litho-coarse", "LITHO-2", "qualified", 46),
            Qualification("litho-coarse", "LITHO-1", "in_progress", 42, 2, 2, ready=label[2]),
        ),
        routes=tuple(Route(product, *step) for product, route in _VISITS.items() for step in route.items()),
        families=tuple(Family(product, product.partition("-")[0].lower()) for product in _WAFERS),
        demand=tuple(
            Demand(product, period, quantity, quantity / 2 if product == "POWER-Y" else None)  # a new product
            for product, quantities in _WAFERS.items()
            for period, quantity in zip(label, quantities, strict=True)
            if quantity
        ),
        budgets=(Budget("power", label[4], 3500), Budget("power", label[5], 4200)),
    )


def _month(first: date, ahead: int) -> Period:
    year, month = divmod(first.year * 12 + first.month - 1 + ahead, 12)
    start = date(year, month + 1, 1)
    return Period(f"{start:%Y-%m}", start, start.replace(day=calendar.monthrange(year, start.month)[1]))
