"""The parts of the engine's benchmark on the fab as it runs: outages, cycle time and `retire`."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.engine_cases import Case
from benchmarks.engine_commands import Outcome, median, run_command
from benchmarks.engine_parts import DEFAULT_LIMIT, EXIT_SECONDS, FIGURES, Bench, figures
from benchmarks.engine_report import amount, heading, row
from qualplan import read_fab, write_fab
from qualplan.solving.goal import LEVEL_GAP

_OUTAGE = "--outage=0.5"


def outage(bench: Bench, cases: Sequence[Case]) -> None:
    for case in cases:
        _compare(bench, f"{case.name} with {_OUTAGE}", (case,), (case, _OUTAGE), 10)


def starts(bench: Bench, cases: Sequence[Case]) -> None:
    for case in cases:
        assert case.baseline is not None
        outcome = _compare(bench, f"{case.name} with its cycle time", (case.baseline,), (case,), 3)
        bench.score_work_centers(case, outcome)


def retire(bench: Bench, cases: Sequence[Case]) -> None:
    heading("Retiring", "case", "status", "pairs", "saving", "bound", "seconds", "MB", "cover kept")
    for case in cases:
        outcome = run_command("retire", case, min(DEFAULT_LIMIT - EXIT_SECONDS, bench.engine_limit))
        pairs = outcome.answer.get("qualifications", ())
        saving, bound = (amount(outcome.answer.get(name)) for name in ("saving", "bound"))
        kept = _keeps_cover(case, {(pair["operation"], pair["machine"]) for pair in pairs})
        row(case.name, outcome.status, len(pairs), saving, bound, *figures(outcome)[-2:], kept)
        bench.scores.add(
            f"{case.name}: retire gives a checked answer and a bound within {DEFAULT_LIMIT:g} s",
            f"{saving} of at most {bound}, in {outcome.seconds:.1f} s",
            bool(pairs) and kept and outcome.seconds <= DEFAULT_LIMIT,
        )
        if not kept:
            bench.scores.contradictions.append(f"{case.name}: check finds less cover after retire.")


PARTS: dict[str, Callable[[Bench, Sequence[Case]], None]] = {
    "outage": outage,
    "starts": starts,
    "retire": retire,
}

_Command = tuple[Case] | tuple[Case, str]


def _compare(bench: Bench, title: str, plain: _Command, full: _Command, target: int) -> Outcome:
    """The two plans take turns, so that a slow minute of the machine falls on both."""
    limit = min(DEFAULT_LIMIT, bench.engine_limit)
    turns = [
        [run_command("plan", each[0], limit, *each[1:]) for each in (plain, full)]
        for _ in range(bench.repeats)
    ]
    before, after = (median(outcomes) for outcomes in zip(*turns, strict=True))
    heading(f"{title}, median of {bench.repeats}", "plan", *FIGURES)
    row("without", *figures(before))
    row("with", *figures(after))
    ratio = after.seconds / before.seconds
    bench.scores.add(
        f"{title}: at most {target}× the time without", f"{ratio:.1f}×", after.finished and ratio <= target
    )
    return after


def _keeps_cover(case: Case, lapsed: set[tuple[str, str]]) -> bool:
    """By `check` on files in which those pairs are blocked."""
    fab = read_fab(case.folder())
    rows = (pair._replace(state="blocked") if pair[:2] in lapsed else pair for pair in fab.qualifications)
    with tempfile.TemporaryDirectory(prefix="qualplan-bench-") as scratch:
        write_fab(replace(fab, qualifications=tuple(rows)), scratch)
        after = _periods(replace(case, folder=lambda: Path(scratch)))
    return all(
        new["robust"] if old["robust"] else new["peak_load_bound"] <= old["peak_load"] * (1 + LEVEL_GAP)
        for old, new in zip(_periods(case), after, strict=True)
    )


def _periods(case: Case) -> list[dict[str, Any]]:
    answer = run_command("check", case, DEFAULT_LIMIT).answer
    return [period for center in answer["work_centers"] for period in center["periods"]]
