"""A synthetic fab that lives through the days: its ERP, its MES and its people, all of them fallible."""

import random
from collections import Counter
from datetime import date, timedelta

from tests.year.truth import HOURS, Month, Pair, Truth

OPERATIONS, MACHINES, HORIZON = ("cut", "coat", "clean"), ("M1", "M2", "M3", "M4", "M5"), 6
GROUPS = {"M3": ("cut", "clean"), "M4": OPERATIONS, "M5": ("cut", "coat")}
OUTAGE, OFFSETS, CALM_DAYS = 0.2, {"coat": 12, "clean": 40}, 28


class Floor:
    """It knows of the worker only what that has published."""

    def __init__(self, worker, seed, *, extended=False):
        """An `extended` one has qualification groups, outages and cycle time."""
        self.worker, self.rng = worker, random.Random(seed)
        self.truth = Truth({(o, m): self._new_pair(o, m) for o in OPERATIONS for m in MACHINES})
        if extended:
            self.truth.outage, self.truth.offsets = OUTAGE, OFFSETS
            for machine, operations in GROUPS.items():
                members = [self.truth.pairs[operation, machine] for operation in operations]
                for pair in members:
                    pair.group, pair.lead_days = machine, members[0].lead_days
        self.verdict, self.proposed, self.accepted, self.alerts = None, {}, {}, {}
        self.broken = {}  # the feeds that last came cut short or in the wrong unit, and when they are mended
        self.happened = Counter()
        self.work_center = "etch"
        self._plans = {}  # by order id: the day on which people decide, and how many days late they start
        self._ends = {}  # by pair: the day on which its work or hold truly ends
        self._hold_ends = {}
        self._tests = {}  # by pair: all the pairs that were last started with it
        self._extend_calendar()
        rows = [self._state(name) | self._master(name) for name in self.truth.pairs]
        routes = [
            {"product": name, "operation": name, "visits": 1, "offset_days": self.truth.offsets.get(name)}
            for name in OPERATIONS
        ]
        worker.send("master.data", capacity=self._capacity(), qualifications=rows, routes=routes)

    @property
    def today(self):
        return self.worker.today

    @property
    def months(self):
        return sorted(month for month in self.truth.forecast if month.end >= self.today)

    def hear(self, events):
        for topic, data in events:
            if topic == "robustness.assessed" and data["work_center"] == self.work_center:
                self.verdict = data
            elif topic == "orders.recommended" and data["work_center"] == self.work_center:
                self.proposed = {order["order_id"]: order for order in data["orders"]}
            elif topic == "order.changed" and data["order_id"] in self.accepted:
                self.accepted[data["order_id"]] = data
                self.happened["order changed"] += 1
            elif topic == "alert.raised":
                self.alerts[data["alert_id"]] = data
            elif topic == "alert.cleared":
                del self.alerts[data["alert_id"]]

    def live_a_day(self):
        self._people()
        self._machines()
        if self.today.day == 1:
            self._extend_calendar()
        elif self.today.weekday() == 0 or self.broken.get("demand") == self.today:
            self._new_forecast()
        if self.today.weekday() == 3 or self.broken.get("states") == self.today:
            self._snapshot_of_states()
        if self._chance("renamed", 0.005):
            self.work_center += "+"
            self.verdict = None
            self.worker.send("capacity.update", mode="replace", capacity=self._capacity())

    def _chance(self, what, probability):
        happens = self.rng.random() < probability
        self.happened[what] += happens
        return happens

    def _in(self, least, most):
        return self.today + timedelta(self.rng.randint(least, most))

    def _new_pair(self, operation, machine):
        pair = Pair(self.rng.randint(15, 80), self.rng.randint(1, 9))
        if OPERATIONS.index(operation) == MACHINES.index(machine):
            pair.qualified_until = self._in(100, 330)
        return pair

    def _capacity(self):
        return [{"machine": machine, "work_center": self.work_center, "hours": HOURS} for machine in MACHINES]

    def _master(self, name):
        pair = self.truth.pairs[name]
        return {
            "throughput": 1,
            "cost": pair.cost,
            "lead_time_days": pair.lead_days,
            "expires": pair.qualified_until,
            "qualification_group": pair.group,
        }

    def _state(self, name):
        pair = self.truth.pairs[name]
        running = pair.due and not pair.unreported
        states = {"held": pair.held_since, "in_progress": running, "qualified": pair.qualified_until}
        state = next((state for state, holds in states.items() if holds), "qualifiable")
        return {"operation": name[0], "machine": name[1], "state": state}

    def _report(self, name, **dates):
        self.worker.send("qualification.state", "mes", qualifications=[self._state(name) | dates])

    def _snapshot_of_states(self):
        rows = [self._state(name) for name in self.truth.pairs]
        self.broken.pop("states", None)
        if self._chance("states cut short", 0.08):
            rows, self.broken["states"] = rows[: self.rng.randint(1, 5)], self._in(1, 4)
        self.worker.send("qualification.state", "mes", mode="replace", qualifications=rows)

    def _extend_calendar(self):
        forecast = self.truth.forecast
        for month in (Month.after(self.today, n) for n in range(HORIZON)):
            last = forecast[max(forecast)] if forecast else dict.fromkeys(OPERATIONS, 70)
            forecast.setdefault(month, {name: self._moved(quantity, 25) for name, quantity in last.items()})
        periods = [{"period": str(month), "start": month.start, "end": month.end} for month in self.months]
        self.worker.send("master.data", periods=periods)
        self._send_forecast()

    def _moved(self, quantity, by):
        return min(max(quantity + self.rng.randint(-by, by), 50), 150)

    def _new_forecast(self):
        name, step = self.rng.choice(OPERATIONS), self.rng.randint(-30, 30)
        for month in self.months[self.rng.randint(1, HORIZON - 1) :]:
            self.truth.forecast[month][name] = self._moved(self.truth.forecast[month][name] + step, 4)
        self._send_forecast()

    def _send_forecast(self):
        forecast, factor = self.truth.forecast, 1
        cycle_time = timedelta(max(self.truth.offsets.values(), default=0))
        since = self.months[0].start - cycle_time  # Starts from then on load the current month.
        cells = [(month, name) for month in sorted(forecast) if month.end >= since for name in OPERATIONS]
        self.broken.pop("demand", None)
        if self.verdict and self._chance("forecast cut short", 0.06):
            cells, self.broken["demand"] = cells[: self.rng.randint(1, 6)], self._in(1, 4)
        elif self.verdict and self._chance("unit slip", 0.05):
            factor, self.broken["demand"] = self.rng.choice([0.001, 0.04, 25, 1000]), self._in(1, 4)
        rows = [
            {"product": name, "period": str(m), "quantity": forecast[m][name] * factor} for m, name in cells
        ]
        self.worker.send("demand.update", "erp", mode="replace", demand=rows)

    def _people(self):
        for order_id, order in list(self.proposed.items()):
            late = self.rng.choice([0, 0, 3, 12, 25, 999])
            decides, _ = self._plans.setdefault(order_id, (self._in(0, self.rng.choice([3, 20, 60])), late))
            if decides <= self.today and not self._is_held(order):
                rejects = self._chance("rejected", 0.12)
                self.worker.send(
                    "order.decision", order_id=order_id, decision="rejected" if rejects else "accepted"
                )
                del self.proposed[order_id]
                if rejects:
                    for pair in self._group_of((order["operation"], order["machine"])).values():
                        pair.barred_until = self.today + timedelta(90)
                else:
                    self.accepted[order_id] = order
        for order_id, order in list(self.accepted.items()):
            decides, late = self._plans[order_id]
            if date.fromisoformat(order["start_on"]) <= self.today and not self._is_held(order):
                self._plans[order_id] = decides, late - 1
                self.happened["days of delay"] += late > 0
                if late <= 0:
                    del self.accepted[order_id]
                    self._start([(operation, order["machine"]) for operation in order["operations"]])

    def _is_held(self, order):
        return any(self.truth.pairs[name, order["machine"]].held_since for name in order["operations"])

    def _group_of(self, name):
        pairs = self.truth.pairs
        group = pairs[name].group
        return {
            other: pair for other, pair in pairs.items() if other == name or (group and pair.group == group)
        }

    def _unreported_with(self, name):
        return [
            self.truth.pairs[other]
            for other in self._tests.get(name, ())
            if self.truth.pairs[other].unreported and self._tests[other] is self._tests[name]
        ]

    def _start(self, names):
        """Of a group the MES may report only one pair, and the others days after that one is done."""
        overrun = self.rng.randint(1, 50) if self._chance("overrun", 0.5) else 0
        partly = len(names) > 1 and self._chance("partly reported", 0.7)
        reported = [self.rng.choice(names)] if partly else names
        for name in names:
            pair = self.truth.pairs[name]
            self.happened["renewal started"] += bool(pair.qualified_until)
            pair.due, pair.unreported = self.today + timedelta(pair.lead_days), name not in reported
            delay = self.rng.choice([0, 2, 20, 999]) if pair.unreported else 0
            self._ends[name], self._tests[name] = pair.due + timedelta(overrun + delay), names
        self.worker.send(
            "qualification.state", "mes", qualifications=[self._state(name) for name in reported]
        )

    def _finish(self, name, pair):
        fails = self._chance("work failed", 0.25) and not pair.unreported
        for other in self._unreported_with(name) if fails else ():
            other.due, other.unreported = None, False
        pair.due, pair.qualified_until = None, None if fails else self._in(150, 300)
        pair.unreported = False
        self._report(name, expires=pair.qualified_until)

    def _is_forgotten(self, name):
        """The rest of a test that ended long ago."""
        pairs = [self.truth.pairs[other] for other in self._tests[name]]
        long_ago = (self.today - self.truth.pairs[name].due).days > CALM_DAYS + 1
        return long_ago and all(pair.unreported or not pair.due for pair in pairs)

    def _machines(self):
        for name, pair in self.truth.pairs.items():
            if pair.held_since:
                if self._hold_ends[name] <= self.today:
                    pair.held_since = pair.held_until = None
                    self._report(name)
            elif pair.due and self._ends[name] <= self.today:
                self._finish(name, pair)
            elif pair.unreported:
                if self._is_forgotten(name):
                    pair.due, pair.unreported = None, False
            elif pair.due and pair.due < self.today and self._chance("new ready date", 0.04):
                for each in (pair, *self._unreported_with(name)):
                    each.due = self._ends[name]
                self._report(name, ready=pair.due)
            elif not pair.due and pair.qualified_until and pair.qualified_until < self.today:
                self.happened["lapsed"] += 1
                pair.qualified_until = None
                self._report(name)
            elif (
                (pair.due or pair.qualified_until)
                and not self._unreported_with(name)
                and self._chance("held", 0.004)
            ):
                pair.held_since, self._hold_ends[name] = self.today, self._in(1, self.rng.choice([2, 30]))
                long = (self._hold_ends[name] - self.today).days > 3
                pair.held_until = self._hold_ends[name] if long and self.rng.random() < 0.5 else None
                self._report(name, ready=pair.held_until)
