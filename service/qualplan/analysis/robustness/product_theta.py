"""A theta for each product, by iterated max-min.

All products widen together until a period stops them. Those that weigh on its bottleneck keep that
theta, and the others go on. The thetas hold all at once.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from qualplan.analysis.duals import peak_rates
from qualplan.engine import WarmStart
from qualplan.fab.center import Flags, WorkCenter
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.solving.measures.theta import STEPS, common_step
from qualplan.solving.variants import related_products, with_fixed_theta


@dataclass(frozen=True)
class ProductTheta:
    product: str
    theta: float
    limiting_period: str | None  # None where nothing stops it below 1, or time ran out
    final: bool = True  # False: time ran out, so the forecast may move at least this far


def product_thetas(center: WorkCenter, theta: float, run: Run) -> Iterator[tuple[ProductTheta, ...]]:
    """Ever wider thetas, from the common one, for the products whose blank deviations matter here."""
    free, warm_start = related_products(center) & center.theta_base.any(axis=(0, 1)), WarmStart()
    total, step = int(free.sum()), round(theta * STEPS)
    found: tuple[ProductTheta, ...] = ()

    def rows(products: Flags, period: str | None, final: bool) -> tuple[ProductTheta, ...]:
        return tuple(
            ProductTheta(center.products[p], step / STEPS, period, final) for p in np.flatnonzero(products)
        )

    with suppress(OutOfTime):
        while free.any():
            yield found + rows(free, None, final=False)
            run.report(Progress("a theta for each product", len(found), total))
            step, t = common_step(center, step, warm_start, run)
            stopped = (
                free if t is None else _stopped(center.at_theta((step + 1) / STEPS), t, free, warm_start, run)
            )
            found += rows(stopped, None if t is None else center.periods[t].period, final=True)
            center, free = with_fixed_theta(center, stopped, step / STEPS), free & ~stopped
        yield found


def _stopped(beyond: WorkCenter, t: int, free: Flags, warm_start: WarmStart, run: Run) -> Flags:
    """P: the free products whose deviation adds to the peak load just past the limit."""
    effect = peak_rates(beyond, t, warm_start, run).per_deviation * beyond.theta_base[t].max(axis=0) * free
    stopped: Flags = effect > 1e-6 * effect.max()
    # At a kink the duals may blame only products that are fixed already. One must give way, to get on.
    if not stopped.any():
        stopped[np.argmax(beyond.theta_base[t].max(axis=0) * free)] = True
    return stopped
