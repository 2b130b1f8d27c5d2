"""What senders put on the wire during the faults: seeded, out of order, repeated and partly rubbish."""

import json
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import NamedTuple

TODAY = date(2027, 1, 4)
CENTERS = ("etch", "litho", "implant")
_MONTHS = (("jan", 1, 31), ("feb", 2, 28), ("mar", 3, 31), ("apr", 4, 30))
_MOVING = ("mar", "apr")  # far enough ahead for any order to be ready, so that a plan always exists
_START = datetime(2027, 1, 1, tzinfo=UTC)


class Sent(NamedTuple):
    id: str
    kind: str
    body: bytes
    good: bool = True


def _master_data():
    """In each work center two products share the first machine, and either can move to two others."""
    pairs = [(center, product, machine) for center in CENTERS for product in "AB" for machine in (1, 2, 3)]
    return {
        "periods": [
            {"period": name, "start": f"2027-{month:02}-01", "end": f"2027-{month:02}-{days}"}
            for name, month, days in _MONTHS
        ],
        "capacity": [
            {"machine": f"{center}{machine}", "work_center": center, "hours": 100}
            for center in CENTERS
            for machine in (1, 2, 3)
        ],
        "qualifications": [
            {
                "operation": f"{center}-{product}",
                "machine": f"{center}{machine}",
                "state": "qualified" if machine == 1 else "qualifiable",
                "throughput": 1,
                "cost": machine,
                "lead_time": 1,
            }
            for center, product, machine in pairs
        ],
        "routes": [
            {"product": f"{center}{product}", "operation": f"{center}-{product}", "visits": 1}
            for center in CENTERS
            for product in "AB"
        ],
    }


class Traffic:
    def __init__(self, rng):
        self._rng, self._numbers = rng, count()
        self.sent = []  # each message once

    def opening(self):
        return [self._event("master.data", _master_data(), _START), *self._forecast_in_parts()]

    def closing(self):
        """The latest word of all, and one that needs orders in every work center."""
        tables = {"qualifications": _master_data()["qualifications"], "demand": self._forecast(_MOVING, [90])}
        return [self._event("master.data", tables | {"confirmed": True}, _START + timedelta(days=3))]

    def more(self, size, order_ids=()):
        kinds = [self._demand] * 5 + [self._state] * 2 + [self._hours, self._forecast_in_parts, self._rubbish]
        batch = [message for _ in range(size) for message in self._rng.choice(kinds)()]
        batch += self._rng.choices(self.sent, k=size // 3)
        for order_id in order_ids:
            batch.append(self._event("order.decision", {"order_id": order_id, "decision": "accepted"}))
        return self._rng.sample(batch, len(batch))

    def _event(self, kind, data, time=None, *, good=True):
        number = next(self._numbers)
        # Later on the whole, so that the tables keep changing, but often behind the last fifty.
        time = time or _START + timedelta(seconds=1 + number + self._rng.randint(0, 50))
        event = {
            "specversion": "1.0",
            "id": f"m{number}",
            "source": "faults",
            "type": f"qualplan.{kind}",
            "time": time.isoformat(),
            "data": data,
        }
        self.sent.append(Sent(event["id"], kind, json.dumps(event).encode(), good))
        return self.sent[-1]

    def _forecast(self, periods, quantities=(10, 30, 60, 90)):
        return [
            {"product": f"{center}{product}", "period": period, "quantity": self._rng.choice(quantities)}
            for center in CENTERS
            for product in "AB"
            for period in periods
        ]

    def _demand(self):
        return [self._event("demand.update", {"demand": self._rng.sample(self._forecast(_MOVING), 2)})]

    def _forecast_in_parts(self):
        period, whole = self._rng.choice(_MOVING), f"forecast{len(self.sent)}"
        rows = self._rng.sample(self._forecast([period]), 4)  # the other two go
        heading = {"mode": "replace", "scope": {"periods": [period]}, "confirmed": True}
        return [
            self._event(
                "demand.update",
                heading | {"part": {"of": whole, "number": 1 + half, "count": 2}, "demand": rows[half::2]},
            )
            for half in (0, 1)
        ]

    def _state(self):
        center, choose = self._rng.choice(CENTERS), self._rng.choice
        row = {
            "operation": f"{center}-{choose('AB')}",
            "machine": f"{center}{choose('23')}",
            "state": choose(["qualified", "in_progress", *["qualifiable"] * 4]),
        }
        return [self._event("qualification.state", {"qualifications": [row]})]

    def _hours(self):
        machine = f"{self._rng.choice(CENTERS)}{self._rng.choice('123')}"
        row = {"machine": machine, "period": self._rng.choice(_MOVING), "hours": self._rng.randint(90, 110)}
        return [self._event("capacity.update", {"capacity": [row]})]

    def _rubbish(self):
        rows = [*self._forecast(["mar"], [777])[:1], {"product": "etchB", "period": "mar", "quantity": -1}]
        return [self._event("demand.update", {"demand": rows}, good=False)]
