"""A theta for each product, by iterated max-min.

All products widen together until a period stops them. Those that weigh on its bottleneck keep that
theta, and the others go on. The thetas hold all at once. All cohorts of a product share its theta.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from qualplan.analysis.duals import peak_rates
from qualplan.engine import WarmStart
from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.solving.measures.theta import STEPS, common_step
from qualplan.solving.variants import own_products, related_products, with_fixed_theta


@dataclass(frozen=True)
class ProductTheta:
    product: str
    theta: float
    limiting_period: str | None  # None where nothing stops it below 1, or time ran out
    final: bool = True  # False: time ran out, so the forecast may move at least this far
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that stops it there


def product_thetas(center: WorkCenter, theta: float, run: Run) -> Iterator[tuple[ProductTheta, ...]]:
    """Ever wider thetas, from the common one, for the products whose blank deviations matter here."""
    own, warm_start = own_products(center), WarmStart()
    varied = [
        related_products(center, t) & center.theta_base[t].any(axis=0) for t in center.period_index.values()
    ]
    free = np.bincount(own, np.any(varied, axis=0), len(own)) > 0
    total, step = int(free.sum()), round(theta * STEPS)
    found: tuple[ProductTheta, ...] = ()

    def rows(products: Flags, t: int | None, final: bool) -> tuple[ProductTheta, ...]:
        period, down = (None, None) if t is None else (center.periods[t].period, center.machine_down(t))
        return tuple(
            ProductTheta(center.products[p], step / STEPS, period, final, machine_down=down)
            for p in np.flatnonzero(products)
        )

    with suppress(OutOfTime):
        while free.any():
            yield found + rows(free, None, final=False)
            run.report(Progress("a theta for each product", len(found), total))
            step, t = common_step(center, step, warm_start, run)
            stopped = (
                free if t is None else _stopped(center.at_theta((step + 1) / STEPS), t, free, warm_start, run)
            )
            found += rows(stopped, t, final=True)
            center, free = with_fixed_theta(center, stopped[own], step / STEPS), free & ~stopped
        yield found


def _stopped(beyond: WorkCenter, t: int, free: Flags, warm_start: WarmStart, run: Run) -> Flags:
    """P: the free products whose deviation adds to the peak load just past the limit."""

    def by_product(by_side: Floats) -> Floats:
        return np.bincount(own_products(beyond), by_side.sum(axis=0), len(free)).astype(np.float64) * free

    effect = by_product(peak_rates(beyond, t, warm_start, run).per_side * beyond.theta_base[t])
    stopped: Flags = effect > 1e-6 * effect.max()
    # At a kink the duals may blame only products that are fixed already. One must give way, to get on.
    if not stopped.any():
        stopped[np.argmax(by_product(beyond.theta_base[t] * related_products(beyond, t)) + free)] = True
    return stopped
