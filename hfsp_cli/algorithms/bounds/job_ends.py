"""Bounds on the figures that follow from when each job ends."""

import heapq

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.stage_views import StageView, earliest_ends, releases, stage_views
from hfsp_cli.algorithms.bounds.time_prices import priced_bound
from hfsp_cli.model.instance import Instance, Ints, per_instance

FEWEST_PRICED_JOBS = 8  # smaller shops are solved in less time than prices take


@per_instance
def flowtime_bound(instance: Instance) -> int:
    alone, released = earliest_ends(instance), releases(instance)
    ends = int(alone.sum())
    for view in stage_views(instance):
        # Shortest job first is optimal on identical machines.
        followers = np.arange(len(view.jobs))[::-1] // view.machines + 1
        queueing = view.heads.min() * len(view.jobs) + (np.sort(view.times) * followers).sum()
        ends = max(ends, int(alone.sum() - alone[view.jobs].sum() + queueing + view.tails.sum()))
    return max(ends - int(released.sum()), _weighted_lateness(instance, released, np.ones_like(released)))


@per_instance
def tardiness_bound(instance: Instance) -> int:
    weights = np.array([0 if job.due is None else job.weight for job in instance.jobs], np.int64)
    return _weighted_lateness(instance, _due_dates(instance), weights)


def _due_dates(instance: Instance) -> Ints:
    return np.array([job.due or 0 for job in instance.jobs], np.int64)


def _weighted_lateness(instance: Instance, due: Ints, weights: Ints) -> int:
    """Of the sum of weight × max(0, end − due). With the releases as due dates, that is the flow time."""
    bound = int((weights * (earliest_ends(instance) - due).clip(0)).sum())
    for view in stage_views(instance):
        if (keep := weights[view.jobs] > 0).any():
            # No schedule has the stage's k-th job done before item k, and due dates match best in order.
            jobs, work = view.jobs[keep], np.sort(view.times[keep])
            ends = np.maximum(view.capacity.time_for(work.cumsum()), view.heads[keep].min() + work)
            lateness = (ends - np.sort(due[jobs] - view.tails[keep])).clip(0)
            bound = max(bound, int(lateness.sum()) * int(weights[jobs].min()))
    if np.count_nonzero(weights) < FEWEST_PRICED_JOBS:
        return bound
    return max(bound, priced_bound(instance, due, weights))


def _by_deadline(instance: Instance, view: StageView, counts: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """For the jobs that count: when each must leave the stage to be on time, rising, and its time there."""
    keep = counts[view.jobs]
    deadlines = (_due_dates(instance)[view.jobs] - view.tails)[keep]
    order = np.argsort(deadlines, kind="stable")
    return deadlines[order], view.times[keep][order]


@per_instance
def max_tardiness_bound(instance: Instance) -> int:
    """Earliest due date first is optimal where a stage works as one machine."""
    dated = np.array([job.due is not None for job in instance.jobs])
    bound = (earliest_ends(instance) - _due_dates(instance))[dated].max(initial=0)
    for view in stage_views(instance):
        deadlines, times = _by_deadline(instance, view, dated)
        bound = (view.capacity.time_for(times.cumsum()) - deadlines).max(initial=bound)
    return int(bound)


@per_instance
def late_jobs_bound(instance: Instance) -> int:
    """Those that are late even alone, and Moore and Hodgson's rule for the rest at the tightest stage."""
    dated = np.array([job.due is not None for job in instance.jobs])
    hopeless = dated & (earliest_ends(instance) > _due_dates(instance))
    most = 0
    for view in stage_views(instance):
        deadlines, times = _by_deadline(instance, view, dated & ~hopeless)
        on_time: list[int] = []  # a heap of negated times
        work = 0
        for time, room in zip(times.tolist(), view.capacity.work_by(deadlines).tolist(), strict=True):
            heapq.heappush(on_time, -time)
            if (work := work + time) > room:
                work += heapq.heappop(on_time)
        most = max(most, len(times) - len(on_time))
    return int(hopeless.sum()) + most
