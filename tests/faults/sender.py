"""A sender as careful as we ask senders to be: it repeats a message until the broker confirms it."""

import queue
import threading

from qualplan.broker.port import BrokerError, Message
from qualplan.messages.outgoing import CLOUDEVENTS_JSON

_PACE_SECONDS = 0.04


class Sender:
    """Sends from a thread of its own, so that messages keep coming while a fault is being made."""

    def __init__(self, broker, exchange):
        self._broker, self._exchange = broker, exchange
        self._waiting = queue.Queue()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._waiting.put(None)
        self._thread.join(10)

    def send(self, messages):
        for sent in messages:
            self._waiting.put(Message(self._exchange, sent.kind, sent.body, CLOUDEVENTS_JSON))

    def done(self):
        return not self._waiting.unfinished_tasks

    def _run(self):
        message = self._waiting.get()
        while message and not self._closed.wait(_PACE_SECONDS):
            try:
                with self._broker.connect("sender") as session:
                    while message and not self._closed.wait(_PACE_SECONDS):
                        if session.publish([message]) == [True]:
                            self._waiting.task_done()
                            message = self._waiting.get()
            except BrokerError:
                self._closed.wait(0.3)
