"""The conditions under which a computation runs: until when, on how many cores, and who is watching."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self


class OutOfTime(TimeoutError):
    """The time limit passed before there was anything to return."""


@dataclass(frozen=True)
class Progress:
    """How far a long computation is, for a progress line."""

    text: str
    done: int | None = None
    total: int | None = None
    notice: bool = False  # worth a line that stays


Watcher = Callable[[Progress], None]


def ignore(_: object) -> None:
    """The listener of a run that nobody watches."""


@dataclass(frozen=True)
class Run:
    deadline: float = math.inf  # on the clock of time.monotonic, which processes share
    threads: int = 1
    # Takes a Progress, or the best result so far, which is what remains if the process is killed.
    report: Callable[[object], None] = field(default=ignore, compare=False)

    @classmethod
    def lasting(cls, seconds: float, threads: int = 1) -> Self:
        return cls(time.monotonic() + seconds, threads)

    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def require_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime("The time limit passed. Raise it with --time-limit.")

    def part(self, share: float) -> Self:
        """A silent run that ends after this share of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.remaining(), report=ignore)
