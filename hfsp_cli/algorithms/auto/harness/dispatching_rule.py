"""A dispatching rule's parameters, and the urgency that it gives each job."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.objectives import Objective

WASTE_PRICE, SETUP_PRICE, URGENCY = (1.0, 10.0), (0.1, 300.0), (1e-4, 1.0)
BOTTLENECK_POWER = 4  # a stage with half the load of the busiest counts a sixteenth


class Rule(NamedTuple):
    """A dispatching rule's parameters, each as a share of the way through its range."""

    window: float
    waste_price: float
    setup_price: float
    urgency: float
    date_weight: float  # of a job's due date or release in its urgency, against its work or its slope
    lookahead: float = 0.7

    @property
    def prices(self) -> tuple[float, float]:
        """The prices of a wasted tick, and of a tick of setup."""
        return _within(WASTE_PRICE, self.waste_price), _within(SETUP_PRICE, self.setup_price)

    def handicaps(self, perm: Ints, sizes: Magnitudes) -> Floats:
        """Return each job's handicap in ticks, given the jobs by urgency."""
        return np.argsort(perm) * _within(URGENCY, self.urgency) * sizes.operation / sizes.machines


def _within(span: tuple[float, float], share: float) -> float:
    return float(span[0] * (span[1] / span[0]) ** share)


def jobs_by_urgency(shop: Shop, objective: Objective, times: Ints, date_weight: float) -> Ints:
    """Return the jobs, the most urgent first. `times` has their least work by [stage, job]."""
    metrics = set(objective.metrics)
    is_dated = not metrics.isdisjoint(("tardiness", "late_jobs", "max_tardiness"))
    work, dates, undated = times.sum(axis=0), shop.release, np.zeros_like(shop.due)
    if is_dated:
        work, dates, undated = work / shop.weight.clip(1), shop.due, shop.weight == 0
    elif "flowtime" not in metrics:
        work = slopes_of(times, np.diff(shop.first_machine))
    by_work, by_date = (np.searchsorted(np.sort(key), key) for key in (work, dates))
    return np.lexsort((by_work * (1 - date_weight) + by_date * date_weight, undated))


def slopes_of(times: Ints, machines: Ints) -> Floats:
    """Return Palmer's slope index over the bottlenecks: least for a job quick in early ones, slow in late.

    With such jobs first, a queue builds up before each bottleneck, from which it can pick the cheap setups.
    """
    shares = times / machines[:, None]
    loads = shares.sum(axis=1)
    weights = (loads / max(loads.max(), 1)) ** BOTTLENECK_POWER
    from_middle = weights.cumsum() - weights / 2 - weights.sum() / 2
    return -((weights * from_middle)[:, None] * shares).sum(axis=0)  # type: ignore[no-any-return]
