"""Keeping the proofs of the adaptive split, where one that is lost may not be found again.

The warm start holds a few certificates a period, and each question replaces one. Those of the verdict and of
the plan must outlast all side questions, since they are what the next update is checked against.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace

from qualplan.fab.center import WorkCenter
from qualplan.proof.policy import policy_loads
from qualplan.solving.context import SolveContext


def aside(context: SolveContext, center: WorkCenter) -> SolveContext:
    """For side questions: they start from the kept rules, and leave them as they are."""
    return replace(context, warm_start=deepcopy(context.warm_start)) if center.adaptive else context


@contextmanager
def rules_kept(context: SolveContext, center: WorkCenter) -> Iterator[None]:
    """For a search for another plan: afterwards the rules of this one are there too, or better ones."""
    warm_start = context.warm_start
    if warm_start is None or not center.adaptive:
        yield
        return
    before = {t: kept for t in range(len(center.periods)) if (kept := warm_start.certificate(center, t))}
    try:
        yield
    finally:
        for t, kept in before.items():
            now = warm_start.certificate(center, t) or kept
            if now.policy is not kept.policy:
                then, since = (policy_loads(center, t, each.policy).max() for each in (kept, now))
                warm_start.keep_certificate(center, t, now if since < then else kept)
