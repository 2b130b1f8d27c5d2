"""One whole `qualplan` command, timed from outside, with the memory of all of its processes."""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.engine_cases import Case

_SAMPLE_SECONDS = 0.05
_SAMPLES_A_LISTING = 4  # listing the processes costs more than reading their memory


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    limit: float
    answer: dict[str, Any]  # what the command printed; empty if it failed

    @property
    def status(self) -> str:
        return str(self.answer.get("status", "failed"))

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def cost(self) -> float:
        """Of a robust plan, and infinite with none."""
        return float(self.answer["cost"]) if self.has_plan else float("inf")

    @property
    def bound(self) -> float:
        return float("inf") if self.status == "infeasible" else float(self.answer.get("bound") or 0)

    @property
    def finished(self) -> bool:
        """A best effort reads "infeasible" also when cut short, so there the clock has to tell."""
        return self.status == "optimal" or (self.status == "infeasible" and self.seconds < 0.9 * self.limit)

    @property
    def counted_seconds(self) -> float:
        return min(self.seconds, self.limit) if self.finished else self.limit


def median(outcomes: Sequence[Outcome]) -> Outcome:
    return sorted(outcomes, key=lambda outcome: outcome.seconds)[len(outcomes) // 2]


def run_command(command: str, case: Case, limit: float, *flags: str) -> Outcome:
    words = [command, str(case.folder()), "--json", f"--theta={case.theta}", f"--time-limit={limit}", *flags]
    words += [f"--work-center={case.work_center}"] if case.work_center else []
    settings = {name: value for name, value in os.environ.items() if not name.startswith("QUALPLAN_")}
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "qualplan", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=settings,
    ) as process:
        gauge = _MemoryGauge(process.pid)
        gauge.start()
        try:
            out, err = process.communicate()
            seconds = time.perf_counter() - started
        finally:
            process.kill()
            gauge.stop()
    if process.returncode not in (0, 1):
        print(f"qualplan {' '.join(words)} ended with {process.returncode}:\n{err[-500:]}", file=sys.stderr)
    return Outcome(seconds, gauge.peak_bytes / 1e6, limit, json.loads(out) if out else {})


class _MemoryGauge(threading.Thread):
    """Adds up the peaks of the processes that live at one time. Shared pages count once for each."""

    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self._root, self._ended = psutil.Process(pid), threading.Event()
        self.peak_bytes = 0

    def run(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            while not self._ended.is_set():
                family = [self._root, *self._root.children(recursive=True)]
                for _ in range(_SAMPLES_A_LISTING):
                    self.peak_bytes = max(self.peak_bytes, sum(map(_peak_bytes, family)))
                    self._ended.wait(_SAMPLE_SECONDS)

    def stop(self) -> None:
        self._ended.set()
        self.join()


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps a high-water mark, so a peak between two samples is not lost."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0
