"""The periods that a work center does not cover, and what is wrong in them, in the words of an alert."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qualplan.analysis.figures import danger_text, listed, load_text, outage_text
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import PeriodCheck
from qualplan.orders.state.records import Danger
from qualplan.solving.bottleneck import bottleneck
from qualplan.solving.context import SolveContext
from qualplan.solving.verdict import CHECK_GAP, period_check, worst_cases


@dataclass(frozen=True)
class Overload:
    """Under the adaptive split each period has its own danger, and an undecided one may be no overload."""

    periods: tuple[PeriodCheck, ...]
    machines: tuple[str, ...]  # those that must have hours to spare before the alert clears
    text: str  # a clause under the fixed split, and whole sentences under the adaptive one
    machine_down: str | None  # the outage that `text` is about

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(period.period for period in self.periods)

    @property
    def confirmed(self) -> tuple[str, ...]:
        return tuple(period.period for period in _with_danger(self.periods, "confirmed"))

    @property
    def danger(self) -> Danger:
        """As far as the periods tell, which under the fixed split they do not."""
        return "confirmed" if self.confirmed else "undecided"

    @property
    def critical_outages(self) -> tuple[str, ...]:
        machines = (self.machine_down, *(m for period in self.periods for m in period.critical_outages))
        return tuple(dict.fromkeys(filter(None, machines)))

    def figures(self) -> dict[str, Any]:
        """Fields of the alert."""
        peaks = [period.peak_load for period in self.periods if period.peak_load is not None]
        found = [p.peak_load_bound for p in self.periods if p.danger and p.peak_load_bound is not None]
        figures = {
            "periods": self.labels,
            "peak_load": max(peaks, default=None),
            "peak_load_bound": max(found, default=None),
            "undecided_periods": tuple(period.period for period in _with_danger(self.periods, "undecided")),
            "machine_down": self.machine_down,
            "critical_outages": self.critical_outages,
        }
        if not self.confirmed:
            return figures
        worst = _worst(_with_danger(self.periods, "confirmed"))
        names = "products_up", "products_down", "overloaded_machines"
        return figures | {name: getattr(worst, name) for name in names}


def cases_of(center: WorkCenter, labels: Iterable[str], *, outages: bool = True) -> list[int]:
    """The indices of these periods, each followed by its outages."""
    known = (label for label in labels if label in center.period_index)
    return [t for label in known for t in center.cases(label)[: None if outages else 1]]


def find_overload(center: WorkCenter, periods: Sequence[int], context: SolveContext) -> Overload | None:
    """Among these periods and outages, under the fixed split."""
    proofs = {t: context.prove(center, t, CHECK_GAP) for t in periods if not context.prove(center, t).robust}
    if not proofs:
        return None
    checks = {t: period_check(center, t, proof) for t, proof in proofs.items()}
    by_label = worst_cases(checks.values())
    hurting = {(check.period, check.machine_down) for check in by_label}
    worst = max(
        (t for t, check in checks.items() if (check.period, check.machine_down) in hurting),
        key=lambda t: round(proofs[t].peak, 6),
    )
    strained = [bottleneck(center, proofs[t]) for t in (worst, *proofs) if math.isfinite(proofs[t].peak)]
    check = checks[worst]
    if check.uncovered_operations:
        text = _no_machine(check)
    else:
        text = f"the load of {listed(strained[0])} can reach {load_text(check.peak_load)} in {check.period}"
    text += outage_text(check.machine_down)
    if check.machine_down and center.period_index[check.period] in checks:
        text += ", and that period fails with no outage too"
    machines = tuple(dict.fromkeys(m for ms in strained for m in ms))
    return Overload(by_label, machines, text, check.machine_down)


def overload_in(center: WorkCenter, checks: Sequence[PeriodCheck], subject: str) -> Overload | None:
    """What checks under the adaptive split have found. To solve again might give another answer."""
    confirmed, undecided = _with_danger(checks, "confirmed"), _with_danger(checks, "undecided")
    sentences = []
    if confirmed:
        worst = _worst(confirmed)
        lack = f"{subject} does not cover every plausible demand in {_listed(confirmed)}"
        if worst.uncovered_operations:
            sentences.append(f"{lack}: {_no_machine(worst)}. The danger is confirmed.")
        else:
            where = f", and worst in {worst.period}" if len(confirmed) > 1 else ""
            sentences.append(f"{lack}. The danger is confirmed{where}. {danger_text(worst)}")
        sentences.append(_which_outage(worst))
    if undecided:
        worst = _worst(undecided)
        lack = f"is undecided in {_listed(undecided)}"
        sentences += [
            f"{'It' if confirmed else subject} {lack}: no demand was found that overloads, "
            "but there is no proof that none does.",
            danger_text(worst) or f"If any demand comes, {_no_machine(worst)}.",
            _which_outage(worst),
        ]
    # Without a demand that overloads, there is no telling which machines lack the hours.
    machines = center.machines if undecided else [m for p in confirmed for m in p.overloaded_machines]
    periods = tuple(check for check in checks if check.danger)
    if not periods:
        return None
    down = _worst(confirmed or undecided).machine_down
    return Overload(periods, tuple(dict.fromkeys(machines)), " ".join(filter(None, sentences)), down)


def _with_danger(checks: Sequence[PeriodCheck], danger: Danger) -> list[PeriodCheck]:
    return [check for check in checks if check.danger == danger]


def _worst(checks: Sequence[PeriodCheck]) -> PeriodCheck:
    return max(checks, key=lambda p: math.inf if p.peak_load_bound is None else round(p.peak_load_bound, 6))


def _listed(checks: Sequence[PeriodCheck]) -> str:
    return listed([check.period for check in checks])


def _which_outage(check: PeriodCheck) -> str:
    return f"The loss of {check.machine_down} hurts most in {check.period}." if check.machine_down else ""


def _no_machine(check: PeriodCheck) -> str:
    return f"there is no machine for {listed(check.uncovered_operations)} in {check.period}"
