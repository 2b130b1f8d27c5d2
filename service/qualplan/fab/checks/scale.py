"""Values that are legal but look off by a unit. These are only ever warnings."""

from collections import defaultdict

from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import quoted

_SLIP = 20  # machines of one kind do not differ this much; days and hours do, by 24
_THOUSANDS_SLIP = 500
_LOAD_TOO_HIGH, _LOAD_TOO_LOW = 10.0, 0.02
_LEAD_TIME_LIKE_DAYS = 14
_DISCOUNT_LIKE_RATE = 0.25
_ONE_PERCENT = 0.01


def check_scale(found: Findings) -> None:
    speeds: dict[str, list[float]] = defaultdict(list)
    columns = (found.column("qualifications", name) for name in ("operation", "state", "throughput"))
    for operation, state, throughput in zip(*columns, strict=True):
        if throughput and throughput > 0 and state != "blocked":
            speeds[operation].append(throughput)
    for all_ in speeds.values():
        all_.sort()
    _throughputs(found, speeds)
    _loads(found, speeds)
    _quantities(found)
    _shares_as_units(found, "deviation")
    _shares_as_units(found, "quantity_low")
    _far_tops(found)
    _days_as_periods(found)
    _rates_as_discounts(found)
    _tiny_utilizations(found)


def _warn(found: Findings, message: str, table: str, index: int, column: str) -> None:
    found.add("likely-unit", message, table, index, column, severity="warning")


def _throughputs(found: Findings, speeds: dict[str, list[float]]) -> None:
    usual = {op: all_[(len(all_) - 1) // 2] for op, all_ in speeds.items() if all_[-1] > _SLIP * all_[0]}
    for index in found.where("qualifications", "operation", set(usual)):
        row = found.fab.qualifications[index]
        ratio = (row.throughput or 0) / usual[row.operation]
        if row.state != "blocked" and (ratio > _SLIP or 0 < ratio < 1 / _SLIP):
            message = (
                f"{row.throughput:g} is far from the {usual[row.operation]:g} that {quoted(row.operation)} "
                "has on another machine. Are both in units an hour?"
            )
            _warn(found, message, "qualifications", index, "throughput")


def _loads(found: Findings, speeds: dict[str, list[float]]) -> None:
    """Compares each work center's hours with the least that the horizon's demand needs, at its top."""
    quantity: dict[str, float] = defaultdict(float)
    for row in found.fab.demand:
        quantity[row.product] += row.quantity_high or row.quantity
    in_line: dict[str, float] = defaultdict(float)
    for wafers in found.fab.wip:
        in_line[wafers.product] += wafers.quantity
    volume: dict[str, float] = defaultdict(float)
    columns = (found.column("routes", name) for name in ("product", "operation", "visits"))
    for product, operation, visits in zip(*columns, strict=True):
        volume[operation] += visits * quantity[product]
    for step in found.fab.routes if in_line else ():
        volume[step.operation] += step.visits * in_line[step.product] * ((step.offset_days or 0) > 0)
    needed: dict[str, float] = defaultdict(float)
    for operation, centers in found.centers_of_operation.items():
        if operation in speeds:
            needed[min(centers)] += volume[operation] / speeds[operation][-1]
    loads = {center: needed[center] / hours for center, hours in _hours(found).items() if hours > 0}
    all_idle = all(load < _LOAD_TOO_LOW for load in loads.values())
    for center, load in sorted(loads.items()):
        if load > _LOAD_TOO_HIGH or (all_idle and load > 0):
            message = (
                f"Demand needs {load:.3g} times the hours of work center {quoted(center)}. Check the units: "
                "hours are for a whole period, and throughput is in the demand's units an hour."
            )
            found.add("likely-unit", message, "capacity", None, "hours", severity="warning", centers=[center])


def _hours(found: Findings) -> dict[str, float]:
    periods = found.distinct("periods", "period")
    by_machine: dict[str, dict[str | None, float]] = defaultdict(dict)
    for row in found.fab.capacity:
        if row.hours is not None and (row.period is None or row.period in periods):
            by_machine[row.machine][row.period] = row.hours
    total: dict[str, float] = defaultdict(float)
    for machine, hours in by_machine.items():
        general = hours.pop(None, 0.0)
        center = found.center_of_machine.get(machine, "")
        total[center] += sum(hours.values()) + general * (len(periods) - len(hours))
    return total


def _quantities(found: Findings) -> None:
    series: dict[tuple[str, str | None], list[float]] = defaultdict(list)
    for product, _, quantity, _, segment in found.fab.demand:
        if quantity > 0:
            series[product, segment].append(quantity)
    usual = {
        key: sorted(all_)[len(all_) // 2]
        for key, all_ in series.items()
        if len(all_) > 2 and max(all_) > _THOUSANDS_SLIP * min(all_)
    }
    for index in found.where("demand", "product", {product for product, _ in usual}):
        row = found.fab.demand[index]
        typical = usual.get((row.product, row.segment))
        if (
            typical
            and row.quantity > 0
            and not 1 / _THOUSANDS_SLIP < row.quantity / typical < _THOUSANDS_SLIP
        ):
            message = (
                f"{row.quantity:g} is far from the {typical:g} that {quoted(row.product)} has in other "
                "periods. Check the unit and the thousands separator."
            )
            _warn(found, message, "demand", index, "quantity")


def _shares_as_units(found: Findings, column: str) -> None:
    given = {value for value in found.distinct("demand", column) if value}
    if given and max(given) < 1:
        for index in found.where("demand", column, given):
            row = found.fab.demand[index]
            if row.quantity >= _SLIP:
                message = (
                    f"{getattr(row, column):g} looks like a share, but a {column} is in units, like the "
                    f"quantity {row.quantity:g}."
                ) + " In a file, write a share with %." * (column == "deviation")
                _warn(found, message, "demand", index, column)
                return


def _far_tops(found: Findings) -> None:
    """Such as a top in wafers beside a forecast in thousands."""
    for index in found.where("demand", "quantity_high", found.distinct("demand", "quantity_high") - {None}):
        row = found.fab.demand[index]
        if row.quantity > 1 and (row.quantity_high or 0) >= _THOUSANDS_SLIP * row.quantity:
            message = f"{row.quantity_high:g} is far from the quantity, {row.quantity:g}. Check its unit."
            _warn(found, message, "demand", index, "quantity_high")


def _rates_as_discounts(found: Findings) -> None:
    discounts = found.column("periods", "discount")
    if discounts and all(value is not None and value < _DISCOUNT_LIKE_RATE for value in discounts):
        message = "The discount is a factor on the cost, not a rate: for 2% off write 0.98."
        _warn(found, message, "periods", 0, "discount")


def _tiny_utilizations(found: Findings) -> None:
    """Such as 0.95 among 90 and 85, in a column of percentages."""
    tiny = {v for v in found.distinct("capacity", "max_utilization") if v and v <= _ONE_PERCENT}
    for index in found.where("capacity", "max_utilization", tiny):
        share = found.fab.capacity[index].max_utilization or 0
        message = f"The machine may be used for only {share:.2%} of its hours. Is it {share * 100:.0%}?"
        _warn(found, message, "capacity", index, "max_utilization")


def _days_as_periods(found: Findings) -> None:
    horizon = len(found.fab.periods)
    least = max(horizon, _LEAD_TIME_LIKE_DAYS)
    long = {value for value in found.distinct("qualifications", "lead_time") if value and value >= least}
    for index in found.where("qualifications", "lead_time", long)[:1] if horizon else ():
        message = (
            f"A lead time of {found.fab.qualifications[index].lead_time:g} periods is longer than the "
            "calendar. For days, use the column lead_time_days."
        )
        _warn(found, message, "qualifications", index, "lead_time")
