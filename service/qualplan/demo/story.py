"""The story. It only sends messages and tells what the worker publishes in return."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from qualplan.demo.fab import RAMPS, demo_fab, ramp
from qualplan.demo.outside import Json, Outside
from qualplan.messages.sending import snapshot_of

_CENTER = "implant"


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Scene:
    title: str
    parts: Sequence[str | Table]


def tell(outside: Outside, today: date) -> Iterator[Scene]:
    fab = demo_fab(today)
    outside.send("master.data", snapshot_of(fab))
    centers = sorted(set(fab.work_center_of().values()))
    verdicts = [outside.expect("robustness.assessed", name, _has_theta) for name in centers]
    yield Scene(
        "The fab's master data arrives",
        [
            f"A synthetic fab with {len(fab.capacity)} machines and {len(fab.families)} products. After the "
            "first month, each product's demand may be 20% off its forecast, while no family's total rises. "
            "A work center is robust if no such demand loads a machine past 100%.",
            _loads(verdicts),
        ],
    )

    rows = ramp(fab)
    rises = " and ".join(f"{product} by {share:.0%}" for product, share in RAMPS.items())
    outside.send("demand.update", {"demand": [row._asdict() for row in rows]})
    verdict = outside.expect(
        "robustness.assessed", _CENTER, lambda data: _has_theta(data) and not data["robust"]
    )
    alert = outside.expect("alert.raised", _CENTER, lambda data: data["kind"] == "robustness-lost")
    yield Scene(
        "The forecast shifts, and robustness is lost",
        [
            f"The ERP raises {rises} from {rows[0].period}.",
            _loads([verdict]),
            f"Alert ({alert['severity']}): {alert['summary']}",
        ],
    )

    plan = outside.expect("orders.recommended", _CENTER, lambda data: data["orders"])
    yield Scene("The worker recommends the cheapest orders that restore it", _recommendation(plan))

    pairs = [(order["operation"], order["machine"]) for order in plan["orders"]]
    done = [
        {"operation": operation, "machine": machine, "state": "qualified"} for operation, machine in pairs
    ]
    outside.send("qualification.state", {"qualifications": done})
    verdict = outside.expect("robustness.assessed", _CENTER, lambda data: _has_theta(data) and data["robust"])
    outside.expect("alert.cleared", _CENTER, lambda data: data["alert_id"] == alert["alert_id"])
    left = outside.expect("orders.recommended", _CENTER, lambda data: data["revision"] > plan["revision"])
    yield Scene(
        "The MES completes the orders, and the alert clears",
        [
            f"The MES reports {' and '.join(f'{o[0]} on {o[1]}' for o in pairs)} as qualified.",
            _loads([verdict]),
            f"Alert {alert['alert_id']} is cleared. Orders still proposed: {len(left['orders']) or 'none'}.",
        ],
    )


def _has_theta(assessment: Json) -> bool:
    return bool(assessment["theta_measured"])


def _loads(assessments: Sequence[Json]) -> Table:
    periods = [period["period"] for period in assessments[0]["periods"]]
    rows = [
        (
            data["work_center"],
            *(f"{period['peak_load']:.0%}" for period in data["periods"]),
            "robust" if data["robust"] else "NOT ROBUST",
            "nothing" if data["theta"] is None else f"±{int(data['theta'] * 100)}%",
        )
        for data in assessments
    ]
    return Table(
        "Worst-case load of the fullest machine", ["work center", *periods, "verdict", "absorbs"], rows
    )


def _recommendation(plan: Json) -> list[str | Table]:
    columns = ("order_id", "operation", "machine", "start_by", "ready_period", "cost")
    rows = [[order[column] for column in columns] for order in plan["orders"]]
    proof = "proved the least" if plan["status"] == "optimal" else f"at least {plan['bound']} is needed"
    before, after = plan["before"]["peak_load"], plan["after"]["peak_load"]
    return [
        Table("", ["order", "qualify", "on", "start by", "ready for", "cost"], rows),
        f"They cost {plan['cost']:g} ({proof}), and bring the worst load from {before:.0%} to {after:.0%}.",
        *(f"Why {order['order_id']}: {order['reason']['summary']}" for order in plan["orders"]),
    ]
