"""The words that people use for our tables, columns and states. Case, spaces and signs do not count."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from qualplan.fab.checks.hints import plain
from qualplan.fab.tables import TABLES


def _words(text: str) -> tuple[str, ...]:
    return tuple(plain(word) for word in text.split(","))


def _each(table: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    """Our own name comes first."""
    return {name: _words(f"{name},{others}") for name, others in table.items()}


TABLE_WORDS = _each(
    {
        "periods": "period, calendar, time buckets, buckets, months, weeks, horizon",
        "capacity": "capacities, machines, tools, equipment, resources, availability, machine capacity",
        "qualifications": "qualification, quals, qual, qualification matrix, qual matrix, dedications, "
        "matrix",
        "lead_times": "lead time, qualification lead times",
        "routes": "route, routing, routings, flows, flow, process flows, process flow",
        "families": "family, product families, product family, product groups",
        "demand": "demands, forecast, forecasts, demand forecast, demand plan, wafer starts",
        "budgets": "budget, family budgets, uncertainty budgets",
    }
)
STATE_WORDS = _each(
    {
        "qualified": "q, qual, yes, y, true, ok, released, active, done, complete, completed, certified, "
        "approved",
        "qualifiable": "qualifyable, can be qualified, can qualify, candidate, possible, potential, eligible",
        "in_progress": "ip, wip, in process, in work, ongoing, underway, started, qualifying, "
        "in qualification",
        "blocked": "b, forbidden, not possible, impossible, not allowed, not qualifiable, unqualifiable, "
        "non qualifiable, prohibited, excluded, banned, locked, inhibited",
        "held": "hold, on hold",
    }
)
DECISION_WORDS = _each(
    {
        "accepted": "accept, approved, approve, yes, y, ok, go, true",
        "rejected": "reject, declined, decline, refused, refuse, denied, deny, no, n, no go, false",
    }
)
COLUMN_WORDS = _each(
    {
        "period": "periods, month, week, quarter, bucket, time bucket, time period, period label, "
        "year month, work week, fiscal month, calendar month, calendar week",
        "start": "start date, from, from date, date from, begin, begin date, first day, period start, starts",
        "end": "end date, to, to date, date to, until, finish, last day, period end, ends",
        "discount": "discount factor, delta",
        "machine": "machines, tool, equipment, eqp, eq, resource, station, workstation",
        "work_center": "work centre, work ctr, wc, tool group, tool set, machine group, equipment group, "
        "area, workshop",
        "hours": "hrs, capacity, available hours, hours available, capacity hours, available time, available",
        "max_utilization": "max utilisation, maximum utilization, maximum utilisation, max util, "
        "utilization, utilisation, util, utilization limit, utilisation limit, utilization cap, max load, "
        "umax",
        "operation": "operations, op, oper, step, process step, recipe, process",
        "state": "status, qualification state, qualification status, qual state, qual status, qualified",
        "throughput": "throughputs, thruput, rate, throughput rate, run rate, speed, uph, wph, "
        "units per hour, wafers per hour",
        "process_time": "process times, processing time, processing times, proc time, run time, "
        "time per unit, takt time, tact time",
        "batch_size": "batch, units per run, wafers per run, load size",
        "cost": "costs, qualification cost, qual cost",
        "lead_time": "lead times, lt, qualification lead time, qual lead time, qualification time",
        "lead_time_days": "lead days",
        "ready": "ready date, ready on, ready by, ready period, ready from, eta, available from, valid from",
        "expires": "expiry, expiry date, exp date, expiration, expiration date, expires on, valid until, "
        "valid to",
        "product": "products, item, part, sku, material, device, article",
        "visits": "visit, passes, number of visits, no of visits, visit count, reentrant factor, "
        "flow factor, count",
        "family": "families, product family, product group, group",
        "quantity": "qty, demand, forecast, volume, units, wafers, wafer starts, nominal demand, "
        "forecast quantity, demand quantity, forecast qty, demand qty, amount",
        "deviation": "dev, max deviation, maximum deviation, uncertainty",
        "segment": "customer, site, location, distribution center, market, region, channel",
        "budget": "gamma, limit, cap, family budget",
        "forecast": "forecasts, forecast quantity, forecasted, forecasted demand, forecast demand, fcst, "
        "planned",
        "actual": "actuals, actual demand, actual quantity, orders, customer orders, sales, realized, "
        "realised",
        "order_id": "order, id",
        "decision": "decide, verdict, answer",
        "decision_reason": "decision note, decision comment, rejection reason, comment, comments, note, "
        "notes",
    }
)
IGNORE = "ignore"  # in place of a column, for a heading that is to be passed over
ID_ENDINGS = _words("id, name, no, nr, number, code")  # "Tool ID" is "tool"


@dataclass(frozen=True)
class Layout:
    """What one kind of table can hold."""

    name: str
    columns: tuple[str, ...]
    required: tuple[str, ...]
    across: tuple[str, str] | None = None  # the column whose values may be headings, and the one below them
    more_words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # that hold for this table only

    def words(self, column: str) -> tuple[str, ...]:
        return COLUMN_WORDS[column] + self.more_words.get(column, ())


_ACROSS = {
    "capacity": ("period", "hours"),
    "qualifications": ("machine", "state"),
    "demand": ("period", "quantity"),
    "budgets": ("period", "budget"),
}
_DATED = {"period": _words("date, due date, start date, period start")}


def _layout(name: str) -> Layout:
    row = TABLES[name].row
    required = tuple(c for c in row._fields if c not in row._field_defaults or c in ("hours", "throughput"))
    extra = ("process_time", "batch_size") if name == "qualifications" else ()
    words = {"period": _words("label, name, id")} if name == "periods" else _DATED
    return Layout(name, (*row._fields, *extra), required, _ACROSS.get(name), words)


LAYOUTS = {name: _layout(name) for name in TABLES}
