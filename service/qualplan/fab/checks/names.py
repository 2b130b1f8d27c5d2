"""Names that one table uses and another must know, and the borders between work centers."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import partial

from qualplan.fab.checks.findings import Findings, Severity
from qualplan.fab.checks.hints import hint, look_alikes, quoted
from qualplan.fab.checks.rows import has_demand
from qualplan.fab.checks.values import NAME, NO_NAME, RULES
from qualplan.fab.tables import DEFAULT_WORK_CENTER, TABLES

# A table and its column; the table and column that must know the name.
_REFERENCES = (
    ("capacity", "period", "periods", "period"),
    ("qualifications", "machine", "capacity", "machine"),
    ("qualifications", "ready", "periods", "period"),
    ("qualifications", "expires", "periods", "period"),
    ("lead_times", "period", "periods", "period"),
    ("demand", "period", "periods", "period"),
    ("budgets", "period", "periods", "period"),
    ("budgets", "family", "families", "family"),
)


def check_names(found: Findings, routed_elsewhere: Collection[str]) -> None:
    for table, column, home, noun in _REFERENCES:
        # A required table that is missing has been reported, once.
        if found.rows(home) or not TABLES[home].required:
            _references(found, table, column, home, noun)
    if found.fab.qualifications:
        _lead_time_pairs(found)
        _operations_without_machine(found, whole=not routed_elsewhere)
    if found.fab.routes:
        routed = found.distinct("routes", "product").union(routed_elsewhere)
        _products_without_route(found, routed)
        _wip_without_route(found, routed)
    _machines_in_two_centers(found)
    _operations_in_two_centers(found)
    _unprintable(found)
    _look_alikes(found, "capacity", "work_center")
    _look_alikes(found, "families", "family")
    _alike_groups(found)


def _unknown(found: Findings, table: str, column: str, known: Collection[str]) -> set[str]:
    return {name for name in found.distinct(table, column) if name not in known and isinstance(name, str)} - {
        NO_NAME
    }


def _not_in(name: str, known: Collection[str], said: str, advice: str) -> str:
    return f"{quoted(name)} {said}.{hint(name, known)} {advice}"


def _references(found: Findings, table: str, column: str, home: str, noun: str) -> None:
    known = found.distinct(home, noun)
    said = f"is not in {found.place(home)}"
    advice = "Add it there or correct the name." if column == noun else "Give a date or a period's label."
    for index in found.where(table, column, _unknown(found, table, column, known)):
        name = found.column(table, column)[index]
        outside = noun == "period" and found.strays and not found.strays.is_planned(name)
        message = partial(_not_in, name, () if outside else known, said, advice)
        found.add(f"unknown-{noun}", message, table, index, column)


def _lead_time_pairs(found: Findings) -> None:
    pairs = {row[:2] for row in found.fab.qualifications} if found.fab.lead_times else set()
    for index, row in enumerate(found.fab.lead_times):
        if row[:2] not in pairs and NO_NAME not in row[:2]:
            column = (
                "machine" if row.operation in found.distinct("qualifications", "operation") else "operation"
            )
            found.add("unknown-pair", partial(_no_pair, found, index, column), "lead_times", index, column)


def _no_pair(found: Findings, index: int, column: str) -> str:
    row, known = found.fab.lead_times[index], found.distinct("qualifications", column)
    name = getattr(row, column)
    return (
        f"{quoted(row.operation)} on {quoted(row.machine)} has no row in {found.place('qualifications')}."
        f"{'' if name in known else hint(name, known)} Add the pair there or remove this row."
    )


def _demanded(found: Findings) -> set[str]:
    periods = found.distinct("demand", "period")
    planned = set(filter(found.strays.is_planned, periods)) if found.strays else periods
    return {row.product for row in found.fab.demand if has_demand(row) and row.period in planned}


def _operations_without_machine(found: Findings, whole: bool) -> None:
    """A warning where a verdict will show it. An error where no work center would see the load."""
    listed = found.distinct("qualifications", "operation")
    possible = listed
    if "blocked" in found.distinct("qualifications", "state"):
        possible = {row.operation for row in found.fab.qualifications if row.state != "blocked"}
    lacking = _unknown(found, "routes", "operation", possible)
    demanded = _demanded(found) if lacking else set()
    # In stored tables the rules for strays judge the wip, by whether it has passed the step.
    in_line = {row.product for row in found.fab.wip if row.quantity > 0 and not found.strays}
    sole_center = whole and len(set(found.center_of_machine.values())) == 1
    said = f"has no machine: it is not in {found.place('qualifications')}"
    for index in found.where("routes", "operation", lacking):
        row = found.fab.routes[index]
        comes = row.product in demanded or (row.product in in_line and (row.offset_days or 0) > 0)
        loaded = comes and row.visits > 0
        if row.operation not in listed:
            severity: Severity = "error" if loaded and not sole_center else "warning"
            message = partial(
                _not_in, row.operation, listed, said, "Add its machines there or correct the name."
            )
            found.add("no-machine", message, "routes", index, "operation", severity=severity)
        elif loaded and row.operation in lacking:
            lacking.remove(row.operation)
            blocked = (
                f"{quoted(row.operation)} has no machine: all its pairs are blocked. No plan can cover it."
            )
            found.add("all-blocked", blocked, "routes", index, "operation", severity="warning")


def _products_without_route(found: Findings, routed: set[str]) -> None:
    """A product that a family lists may pass these machines by and still share the family's budget."""
    listed = found.distinct("families", "product")
    routeless = _unknown(found, "demand", "product", routed)
    loading = _demanded(found) - listed if routeless else set()
    said = f"has demand but no route in {found.place('routes')}, so it would load no machine"
    rows = (i for i in found.where("demand", "product", routeless) if has_demand(found.fab.demand[i]))
    _report_no_route(found, "demand", rows, said, routed, loading)
    known = routed | found.distinct("demand", "product") | found.distinct("wip", "product")
    for index in found.where("families", "product", _unknown(found, "families", "product", known)):
        said, advice = "has neither a route nor demand", "The row has no effect."
        message = partial(_not_in, found.fab.families[index].product, known, said, advice)
        found.add("unknown-product", message, "families", index, "product", severity="warning")


def _wip_without_route(found: Findings, routed: set[str]) -> None:
    """Only a warning in a folder with no later step, where no wip loads a machine."""
    routeless = _unknown(found, "wip", "product", routed)
    if not routeless:
        return
    counts = found.strays or any(offset > 0 for offset in found.distinct("routes", "offset_days") - {None})
    loading = routeless - found.distinct("families", "product") if counts else set()
    said = f"has wafers in the line but no route in {found.place('routes')}, so they would load no machine"
    rows = (i for i in found.where("wip", "product", routeless) if found.fab.wip[i].quantity > 0)
    _report_no_route(found, "wip", rows, said, routed, loading)


def _report_no_route(
    found: Findings, table: str, rows: Iterable[int], said: str, routed: set[str], loading: set[str]
) -> None:
    """Once for each product, at the first of these rows. For one that is `loading` it is an error."""
    first: dict[str, int] = {}
    for index in rows:
        first.setdefault(found.rows(table)[index].product, index)
    for product, index in first.items():
        severity: Severity = "error" if product in loading else "warning"
        message = partial(_not_in, product, routed, said, "Add its route or correct the name.")
        found.add("no-route", message, table, index, "product", severity=severity)


def _machines_in_two_centers(found: Findings) -> None:
    first: dict[str, str] = {}
    for index, row in enumerate(found.fab.capacity):
        if (
            row.machine
            and row.work_center
            and first.setdefault(row.machine, row.work_center) != row.work_center
        ):
            both = sorted([first[row.machine], row.work_center])
            message = f"{quoted(row.machine)} is in both {' and '.join(map(quoted, both))}. Name one of them."
            found.add("machine-in-two-work-centers", message, "capacity", index, "work_center", centers=both)


def _operations_in_two_centers(found: Findings) -> None:
    """A blocked pair is the same as no row, so it may cross a border."""
    if len(set(found.center_of_machine.values())) < 2:
        return
    spread = {operation for operation, centers in found.centers_of_operation.items() if len(centers) > 1}
    seen: dict[str, dict[str, str]] = {}
    for index in found.where("qualifications", "operation", spread - {NO_NAME}):
        row = found.fab.qualifications[index]
        center, machines = found.center_of_machine.get(row.machine), seen.setdefault(row.operation, {})
        if row.state == "blocked" or center is None or center in machines:
            continue
        machines[center] = row.machine
        if len(machines) > 1:
            places = " and ".join(f"{quoted(m)} in {quoted(c)}" for c, m in sorted(machines.items()))
            blank = (
                ' A machine with no work_center is in "default".' if DEFAULT_WORK_CENTER in machines else ""
            )
            message = (
                f"{quoted(row.operation)} runs on {places}, but work centers are solved apart. "
                f"Put these machines in one work center.{blank}"
            )
            found.add(
                "operation-in-two-work-centers", message, "qualifications", index, "machine", centers=machines
            )


def _look_alikes(found: Findings, table: str, column: str) -> None:
    """No other table vouches for these names, so a slip would quietly make a second group."""
    for name, message in look_alikes(filter(None, found.distinct(table, column))):
        index = found.column(table, column).index(name)
        found.add("alike-names", message, table, index, column, severity="warning")


def _alike_groups(found: Findings) -> None:
    """Each machine has groups of its own, so only names on one machine can be a slip for each other."""
    column, groups = "qualification_group", defaultdict[str, dict[str, int]](dict)
    names = found.distinct("qualifications", column) - {None, NO_NAME}
    for index in found.where("qualifications", column, names):
        row = found.fab.qualifications[index]
        groups[row.machine].setdefault(str(row.qualification_group), index)
    for first_rows in groups.values():
        for name, message in look_alikes(first_rows):
            found.add("alike-names", message, "qualifications", first_rows[name], column, severity="warning")


def _unprintable(found: Findings) -> None:
    for name, table in TABLES.items():
        for column in (column for column in table.columns if RULES[column] is NAME):
            names = found.distinct(name, column) - {None}
            if "".join(names).isprintable():
                continue
            odd = {v for v in names if v and min(v) < " "}
            for index in found.where(name, column, odd):
                value = quoted(found.column(name, column)[index])
                message = f"{value} holds a line break or control character. Look for a stray quotation mark."
                found.add("odd-name", message, name, index, column, severity="warning")
