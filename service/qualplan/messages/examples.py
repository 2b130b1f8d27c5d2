"""One example of each message's `data`, about a made-up etch work center."""

from dataclasses import replace
from datetime import date

from qualplan.fab.results import Reason, Relief
from qualplan.messages.outgoing import REJECTED, Rejection
from qualplan.messages.refusal import FieldError
from qualplan.orders.state.events import Assessment, Cover, PeriodAssessment, Recommendation
from qualplan.orders.state.records import Alert, TrackedOrder

_TODAY = date(2027, 1, 4)
_ORDER = TrackedOrder(
    order_id="Q-5f0c2a91",
    work_center="etch",
    operation="gate-etch",
    machine="ETCH-2",
    start_period="2027-01",
    ready_period="2027-02",
    cost=1,
    state="proposed",
    start_on=_TODAY,
    start_by=date(2027, 1, 15),
    proposed_on=_TODAY,
    changed_on=_TODAY,
    reason=Reason(
        summary="Relieves ETCH-1 in 2027-02: its worst-case load falls from 120% to 60%.",
        needed=True,
        machines=("ETCH-1",),
        periods=(Relief("2027-02", load_with=0.6, load_without=1.2),),
        products=("sensor",),
        load_with=0.6,
        load_without=1.2,
        timing="It takes one period and is needed in 2027-02.",
    ),
)
_ALERT = Alert(
    alert_id="A-81d07be3",
    work_center="etch",
    kind="robustness-lost",
    severity="warning",
    summary="etch is not robust in 2027-02: ETCH-1 reaches 120%. One order covers it.",
    raised_on=_TODAY,
    periods=("2027-02",),
    peak_load=1.2,
    act_by=_ORDER.start_by,
)

EXAMPLES: dict[str, object] = {
    "master.data": {
        "mode": "replace",
        "periods": [
            {"period": "2027-01", "start": "2027-01-01", "end": "2027-01-31"},
            {"period": "2027-02", "start": "2027-02-01", "end": "2027-02-28"},
        ],
        "capacity": [
            {"machine": "ETCH-1", "work_center": "etch", "hours": 600},
            {"machine": "ETCH-2", "work_center": "etch", "hours": 600},
        ],
        "qualifications": [
            {"operation": "gate-etch", "machine": "ETCH-1", "state": "qualified", "throughput": 10},
            {
                "operation": "gate-etch",
                "machine": "ETCH-2",
                "state": "qualifiable",
                "throughput": 10,
                "lead_time": 1,
            },
        ],
        "routes": [{"product": "sensor", "operation": "gate-etch", "visits": 2}],
        "demand": [
            {"product": "sensor", "period": "2027-01", "quantity": 2000},
            {"product": "sensor", "period": "2027-02", "quantity": 2000},
        ],
    },
    "demand.update": {"demand": [{"product": "sensor", "period": "2027-02", "quantity": 3000}]},
    "qualification.state": {
        "qualifications": [{"operation": "gate-etch", "machine": "ETCH-2", "state": "qualified"}]
    },
    "capacity.update": {"capacity": [{"machine": "ETCH-1", "period": "2027-02", "hours": 520}]},
    "wip.update": {
        "mode": "replace",
        "wip": [
            {"product": "sensor", "started": "2026-12-14", "quantity": 450},
            {"product": "sensor", "started": "2026-12-21", "quantity": 475},
        ],
    },
    "order.decision": {"order_id": _ORDER.order_id, "decision": "accepted", "reason": "Booked for week 2."},
    "robustness.assessed": Assessment(
        work_center="etch",
        robust=False,
        as_of=_TODAY,
        periods=(
            PeriodAssessment("2027-01", True, 0.667, 0.667, "ETCH-1"),
            replace(
                PeriodAssessment("2027-02", False, 1.2, 1.2, "ETCH-1"),
                danger="confirmed",
                demand={"sensor": 3600.0},
                products_up=("sensor",),
                overloaded_machines=("ETCH-1",),
            ),
        ),
        split="adaptive",
    ),
    "orders.recommended": Recommendation(
        work_center="etch",
        status="optimal",
        cost=1,
        bound=1,
        revision=2,
        orders=(_ORDER,),
        added=(_ORDER.order_id,),
        withdrawn=(),
        moved=(),
        before=Cover(False, 1.2, ("2027-02",)),
        after=Cover(True, 0.667),
        as_of=_TODAY,
    ),
    "order.changed": replace(_ORDER, state="accepted", due=date(2027, 2, 14), note="Accepted."),
    "alert.raised": _ALERT,
    "alert.cleared": replace(_ALERT, summary="etch is robust again."),
    REJECTED: Rejection(
        "forecast-18",
        "erp/forecast",
        (FieldError("data.demand[0].quantity", "-40 is too small. Use 0 or more.", "out-of-range"),),
    ),
}
