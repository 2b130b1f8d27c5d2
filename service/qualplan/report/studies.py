"""What is computed for one work center of a report. These run in solver processes."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qualplan.analysis.cases import case_of, worst_case
from qualplan.analysis.diagnosis.overload import balance_period
from qualplan.analysis.diagnosis.ways_out import ways_out
from qualplan.analysis.explanation.reasons import give_reasons
from qualplan.analysis.explanation.spare_orders import spare_order
from qualplan.analysis.sensitivity.ranking import center_sensitivity, leading
from qualplan.engine import WarmStart
from qualplan.fab.center import IN_THE_LINE, Floats, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT, SingleMachine
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.report.content import CenterReport, PeriodLoads
from qualplan.solving.context import SolveContext
from qualplan.solving.variants import covered_part
from qualplan.solving.verdict import CHECK_GAP, on_one_machine, period_check

_MOST_PRODUCTS = 3  # of one work center, so that one bottleneck does not fill the list


class Brief(NamedTuple):
    """A work center's part of the report so far, and the options that it is judged by."""

    report: CenterReport
    options: Options
    with_reasons: bool  # False: the orders have their reasons already


def measure_loads(center: WorkCenter, brief: Brief, *, run: Run) -> CenterReport:
    report, context = brief.report, SolveContext(WarmStart(), run)
    planned = center.with_orders(report.proposed)
    before, after = [], []
    for done, (label, t) in enumerate(center.period_index.items()):
        run.report(Progress(f"loads in {label}", done, len(center.period_index)))
        before.append(_loads(center, label, context))
        same = np.array_equal(center.qualified[t], planned.qualified[t])
        after.append(before[-1] if same else _loads(planned, label, context))
    return replace(
        report,
        machines=center.machines,
        before=tuple(before),
        after=tuple(after),
        adaptive=center.adaptive,
        outage_shares=tuple(np.setdiff1d(center.outage_share, 0.0).tolist()),
        single_machine_operations=_hanging(planned) if center.has_outages else (),
        has_cycle_time=bool(center.lag.any()),
        has_wip=IN_THE_LINE in center.lag,
    )


def explain(center: WorkCenter, brief: Brief, *, run: Run) -> CenterReport:
    """Add to measured loads whatever time allows, the most telling first."""
    warm_start = WarmStart()
    for step in (_with_hint, _with_reasons, _with_ways_out, _with_balance, _with_products):
        with suppress(OutOfTime):
            share = run.part(1 if step is _with_products else 0.6)
            brief = brief._replace(report=step(brief, center, warm_start, share))
            run.report(brief.report)
    return brief.report


def _loads(center: WorkCenter, label: str, context: SolveContext) -> PeriodLoads:
    t, proof = worst_case(center, center.cases(label), context, CHECK_GAP)
    lacking = sorted({center.operations[r] for case in center.cases(label) for r in center.uncovered(case)})
    judged = covered_part(center, t) if lacking else center
    proof = context.prove(judged, t, CHECK_GAP) if lacking else proof
    loads, check = _by_machine(center, t, proof.loads), period_check(judged, t, proof)
    return PeriodLoads(proof.robust and not lacking, loads, tuple(lacking), check, center.machine_down(t))


def _hanging(center: WorkCenter) -> tuple[SingleMachine, ...]:
    """In a period with no outage, such as a firm one, a single machine is no risk."""
    at_risk = {label for label in center.period_index if len(center.cases(label)) > 1}
    return tuple(row for row in on_one_machine(center) if at_risk.intersection(row.periods))


def _by_machine(center: WorkCenter, t: int, loads: Floats) -> tuple[float | None, ...]:
    return tuple(
        float(load) if hours else None for load, hours in zip(loads, center.usable_hours[t], strict=True)
    )


def _with_hint(brief: Brief, center: WorkCenter, _: WarmStart, run: Run) -> CenterReport:
    report, options = brief.report, brief.options
    return replace(report, may_spare=spare_order(center, options, report.proposed, run=run) is not None)


def _with_reasons(brief: Brief, center: WorkCenter, warm_start: WarmStart, run: Run) -> CenterReport:
    report, options, with_reasons = brief
    if not (report.orders and with_reasons):
        return report
    reasons = give_reasons(center, report.orders, alpha=options.alpha, warm_start=warm_start, run=run)
    orders = (replace(order, reason=reason) for order, reason in zip(report.orders, reasons, strict=True))
    return replace(report, orders=tuple(orders))


def _with_ways_out(brief: Brief, center: WorkCenter, warm_start: WarmStart, run: Run) -> CenterReport:
    report, options, _ = brief
    stuck = report.standing in ("uncovered", "undecided")
    found = ways_out(center, options, warm_start=warm_start, run=run) if stuck else None
    return replace(report, remark=found.summary) if found else report


def _with_balance(brief: Brief, center: WorkCenter, warm_start: WarmStart, run: Run) -> CenterReport:
    """The split with the least peak may overload machines for no reason. Leave only the guilty ones so."""

    def balanced(center: WorkCenter, place: int, period: PeriodLoads) -> PeriodLoads:
        t = case_of(center, list(center.period_index)[place], period.machine_down)
        if not period.undecided and sum((load or 0.0) > ROBUST_LIMIT for load in period.loads) > 1:
            with suppress(OutOfTime):
                if (loads := balance_period(center, t, warm_start, run).loads) is not None:
                    return replace(period, loads=_by_machine(center, t, loads))
        return period

    report = brief.report
    planned = center.with_orders(report.proposed)
    before = tuple(balanced(center, t, period) for t, period in enumerate(report.before))
    after = (
        before[t] if p == report.before[t] else balanced(planned, t, p) for t, p in enumerate(report.after)
    )
    return replace(report, before=before, after=tuple(after))


def _with_products(brief: Brief, center: WorkCenter, warm_start: WarmStart, run: Run) -> CenterReport:
    report, options, _ = brief
    rows = center_sensitivity(center, options, orders=(), resolve=0, warm_start=warm_start, run=run).products
    return replace(report, products=tuple(leading(rows)[:_MOST_PRODUCTS]))
