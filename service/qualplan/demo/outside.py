"""The systems around a worker, as one party: it sends their messages and hears all that is published."""

import json
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from qualplan.broker.port import Session, on_wire
from qualplan.broker.topology import Topology
from qualplan.messages.incoming import TYPE_PREFIX
from qualplan.messages.sending import table_events

Json = dict[str, Any]


class Outside:
    def __init__(self, session: Session, topology: Topology) -> None:
        self._session, self._topology = session, topology
        self.heard: list[Json] = []  # whole CloudEvents, oldest first
        self._sent_at = 0
        session.declare(topology)
        session.listen(topology.exchange_out, "#")

    def send(self, kind: str, data: Json) -> str:
        """The message's id."""
        events = table_events(kind, data, datetime.now(UTC))
        self.hear(0)
        self._sent_at = len(self.heard)
        self._session.publish(on_wire(self._topology.exchange_in, event) for event in events)
        return events[0].id

    def hear(self, seconds: float) -> None:
        for delivery in self._session.receive(seconds):
            self.heard.append(json.loads(delivery.message.body))
            self._session.ack(delivery)

    def expect(
        self,
        topic: str,
        work_center: str | None,
        where: Callable[[Json], object] = bool,
        seconds: float = 300,
    ) -> Json:
        """The `data` of the first such event since the last `send`."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            for event in self.heard[self._sent_at :]:
                ours = (event.get("type"), event.get("subject")) == (TYPE_PREFIX + topic, work_center)
                if ours and where(event["data"]):
                    data: Json = event["data"]
                    return data
            self.hear(0.2)
        raise TimeoutError(f"The worker published no fitting {topic} in {seconds:.0f} s.")
