"""`qualplan orders`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, percent, print_json, print_order_table, print_table, say
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.stored import ListByDefault, open_store, selected, work_center_flag
from qualplan.cli.common.style_flags import style_flags
from qualplan.fab.checks.hints import quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.files.style import Style
from qualplan.files.tables.order_sheets import read_decisions, write_orders
from qualplan.messages.limits import MAX_TEXT_LENGTH
from qualplan.orders.lifecycle.decisions import Decision as Verdict
from qualplan.orders.state.records import OPEN_STATES, OrderState, TrackedOrder
from qualplan.store.intake.decisions import Decision, UnknownOrders, decide_now
from qualplan.store.queries.status import read_order, read_status
from qualplan.worker.config.settings import Settings

_CAUSE = "qualplan-orders"  # in place of a message's id, in the history and in the events that follow
_EXIT_REFUSED = 2


@click.group("orders", cls=ListByDefault)
def command() -> None:
    """List, show, accept and reject the worker's orders. By itself it lists the open ones.

    Decisions go straight into the store, and the worker then plans again. They need no broker.
    """


def _filters(subcommand: Callable[..., int]) -> Callable[..., int]:
    states = click.Choice(get_args(OrderState))
    by_state = click.option("--state", "states", type=states, multiple=True, help="Only these. Repeatable.")
    closed = click.option("--all", "closed_too", is_flag=True, help="Closed orders too.")
    return work_center_flag(by_state(closed(subcommand)))


@command.command("list")
@_filters
@json_flag
@settings_flags("database_url")
def list_orders(settings: Settings, as_json: bool, **filters: Any) -> int:
    """List the open orders, the most urgent first."""
    orders = _listed(settings, **filters)
    if as_json:
        print_json({"orders": orders})
    elif orders:
        print_orders("", orders)
        say(f"{counted(len(orders), 'order')}. `qualplan orders show ID` tells why one is needed.")
    else:
        say("There are no such orders." if any(filters.values()) else "There are no open orders.")
    return 0


@command.command("show")
@click.argument("order_id")
@json_flag
@settings_flags("database_url")
def show(order_id: str, settings: Settings, as_json: bool) -> int:
    """Show one order with its reason and its history."""
    with open_store(settings) as database:
        order, history = read_order(database, order_id) if order_id.isprintable() else (None, [])
    if order is None:
        raise InputError([_unknown(order_id)])
    if as_json:
        print_json(vars(order) | {"history": history})
        return 0
    print_orders("", [order])
    say(f"{order.reason.summary}\n")
    if order.progress:
        stages = ((name, stage.replace("_", " ")) for name, stage in order.progress.items())
        print_table("Progress", ["operation", "stage"], stages)
    if reliefs := order.reason.periods:
        loads = [(each.period, percent(each.load_without), percent(each.load_with)) for each in reliefs]
        print_table("Peak load", ["period", "without it", "with it"], loads)
    print_table("History", ["day", "state", "note"], [(c.day, c.after, c.note) for c in history])
    return 0


def _add_decision(name: str, verdict: Verdict, text: str) -> None:
    @command.command(name, help=text)
    @click.argument("order_ids", metavar="ORDER_ID...", nargs=-1, required=True)
    @click.option("--reason", default="", help="Kept in the order's history.")
    @json_flag
    @settings_flags("database_url", "today")
    def decide(order_ids: tuple[str, ...], reason: str, settings: Settings, as_json: bool) -> int:
        decisions = [Decision(order_id, verdict, reason) for order_id in dict.fromkeys(order_ids)]
        return _decide(settings, decisions, as_json, places={})


_add_decision("accept", "accepted", "Accept orders. They then count as in progress.")
_add_decision("reject", "rejected", "Reject orders. Their pairs are not proposed again for a while.")
_add_decision("lift", "lifted", "Lift the rejection of orders, so that their pairs may be proposed again.")


@command.command("export")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--force", is_flag=True, help="Replace FILE if it is there.")
@_filters
@settings_flags("database_url")
def export(file: Path, force: bool, settings: Settings, **filters: Any) -> int:
    """Write the orders to a .csv or .xlsx FILE, with blank columns for decisions."""
    if file.exists() and not force:
        raise click.UsageError(f"{file} is there, and may hold decisions. Name another file, or use --force.")
    orders = _listed(settings, **filters)
    write_orders(orders, file)
    say(f"Wrote {counted(len(orders), 'order')} to {file}. `qualplan orders import` reads decisions back.")
    return 0


@command.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@style_flags
@json_flag
@settings_flags("database_url", "today")
def import_decisions(file: Path, style: Style, settings: Settings, as_json: bool) -> int:
    """Apply the decisions filled in on an exported sheet. If it has a fault, none is applied."""
    rows = read_decisions(file, style)
    decisions = [Decision(row.order_id, row.decision, row.reason or "") for row in rows]
    return _decide(settings, decisions, as_json, {row.order_id: (file.name, row.row) for row in rows})


def print_orders(title: str, orders: Sequence[TrackedOrder]) -> None:
    headers = [
        "order",
        "state",
        "work center",
        "operation",
        "machine",
        "start on",
        "start by",
        "ready in",
        "cost",
    ]
    rows = (
        (o.order_id, o.state, o.work_center, *o.pair, o.start_on, o.start_by, o.ready_period, o.cost)
        for o in orders
    )
    print_order_table(title, headers, orders, rows)


def _listed(
    settings: Settings, work_centers: Sequence[str], states: Sequence[str], closed_too: bool
) -> list[TrackedOrder]:
    with open_store(settings) as database:
        centers = selected(read_status(database).work_centers, work_centers)
    wanted = states or (get_args(OrderState) if closed_too else OPEN_STATES)
    orders = (order for center in centers for order in center.book.orders if order.state in wanted)
    return sorted(orders, key=lambda order: (order.start_by, order.work_center, order.pair))


def _decide(
    settings: Settings, decisions: Sequence[Decision], as_json: bool, places: Mapping[str, tuple[str, int]]
) -> int:
    faults = [
        _unknown(d.order_id, *places.get(d.order_id, ())) for d in decisions if not d.order_id.isprintable()
    ]
    too_long = f"The reason is too long. Keep it to {MAX_TEXT_LENGTH:,} characters."
    faults += [
        Fault("too-long", too_long, *places.get(d.order_id, ()))
        for d in decisions
        if len(d.reason) > MAX_TEXT_LENGTH
    ]
    if faults:
        raise InputError(faults)
    with open_store(settings) as database:
        today = settings.today or read_status(database).today or settings.current_date()
        try:
            results = decide_now(
                database, decisions, _CAUSE, today, lambda name: settings.rules_for(name).policy()
            )
        except UnknownOrders as error:
            raise InputError(_unknown(id, *places.get(id, ())) for id in error.order_ids) from None
    answers = [
        {
            "order_id": asked.order_id,
            "decision": asked.decision,
            "outcome": result.outcome,
            "note": result.note,
        }
        for asked, result in zip(decisions, results, strict=True)
    ]
    if as_json:
        print_json({"decisions": answers})
    else:
        lines = (
            f"{a['order_id']}: {'Refused. ' if a['outcome'] == 'refused' else ''}{a['note']}" for a in answers
        )
        say("\n".join(lines) or "No decision is filled in.")
    return _EXIT_REFUSED if any(result.outcome == "refused" for result in results) else 0


def _unknown(order_id: str, place: str | None = None, row: int | None = None) -> Fault:
    advice = "`qualplan orders --all` lists them. Nothing was changed."
    return Fault("unknown-order", f"{quoted(order_id)} is not an order. {advice}", place, row)
