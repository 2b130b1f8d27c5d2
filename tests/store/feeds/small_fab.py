"""Two work centers and two products over six months. Only `logic` comes to litho."""

from datetime import date

from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.planning import conditions, leases
from qualplan.store.queries import snapshot
from qualplan.store.queries.status import read_status
from tests.store.building import TODAY, answer_all, message, send

MONTHS = [f"m{number}" for number in range(1, 7)]
PAIRS = [("cut", "E1"), ("cut", "E2"), ("cut", "E3"), ("print", "L1"), ("print", "L2")]


def period(number):
    first, last = date(2021, number, 1), date.fromordinal(date(2021, number + 1, 1).toordinal() - 1)
    return {"period": f"m{number}", "start": first.isoformat(), "end": last.isoformat()}


TABLES = {
    "periods": [period(number) for number in range(1, 7)],
    "capacity": [
        {"machine": machine, "work_center": "etch" if operation == "cut" else "litho", "hours": 500}
        for operation, machine in PAIRS
    ],
    "qualifications": [
        {
            "operation": operation,
            "machine": machine,
            "state": "qualified" if machine.endswith("1") else "qualifiable",
            "throughput": 8,
            "lead_time_days": 35,
        }
        for operation, machine in PAIRS
    ],
    "lead_times": [{"operation": "cut", "machine": "E2", "period": name, "lead_time": 2} for name in MONTHS],
    "routes": [
        {"product": product, "operation": operation, "visits": 1}
        for product, operation in (("logic", "cut"), ("logic", "print"), ("radio", "cut"))
    ],
    "families": [{"product": "logic", "family": "F"}, {"product": "radio", "family": "G"}],
    "demand": [
        {"product": product, "period": name, "quantity": base + 100 * number}
        for product, base in (("logic", 2000), ("radio", 800))
        for number, name in enumerate(MONTHS)
    ],
    "budgets": [{"family": "F", "period": name, "budget": 3000} for name in MONTHS],
}
DEMAND = TABLES["demand"]


def load(database, today=TODAY, **rules):
    conditions.record(database, today, {WHOLE_FAB: {"rules": rules}})
    send(database, message("master.data", 1, source="erp", mode="replace", **TABLES))
    answer_all(database)
    return database


def times(rows, column, factor):
    return [row | {column: row[column] * factor} for row in rows]


def forecast(day, rows, mode="replace", **more):
    return message("demand.update", day, demand=rows, mode=mode, **{"source": "erp"} | more)


def held(database):
    """The suspect tables. They must be the same before and after the planning loop writes them down."""
    before = read_status(database).holds
    leases.waiting(database)
    assert read_status(database).holds == before
    return {hold.table: hold for hold in before}


def held_centers(database):
    return {name for name in ("etch", "litho") if snapshot.read_center(database, name).suspect}
