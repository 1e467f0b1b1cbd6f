"""Lower bounds on the metrics that follow from the jobs' completion times."""

import heapq

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.lagrangian import lagrangian_bound
from hfsp_cli.algorithms.bounds.stage_views import StageView, earliest_ends, releases, stage_views
from hfsp_cli.model.instance import Instance, Ints, per_instance

MIN_JOBS_FOR_LAGRANGIAN = 8  # smaller shops are solved in less time than prices take


@per_instance
def flowtime_bound(instance: Instance) -> int:
    alone, released = earliest_ends(instance), releases(instance)
    ends = int(alone.sum())
    for view in stage_views(instance):
        # Shortest job first is optimal on identical machines.
        followers = np.arange(len(view.jobs))[::-1] // view.machines + 1
        queueing = view.heads.min() * len(view.jobs) + (np.sort(view.times) * followers).sum()
        ends = max(ends, int(alone.sum() - alone[view.jobs].sum() + queueing + view.tails.sum()))
    return max(ends - int(released.sum()), _lateness_bound(instance, released, np.ones_like(released)))


@per_instance
def tardiness_bound(instance: Instance) -> int:
    weights = np.array([0 if job.due is None else job.weight for job in instance.jobs], np.int64)
    return _lateness_bound(instance, _due_dates(instance), weights)


def _due_dates(instance: Instance) -> Ints:
    return np.array([job.due or 0 for job in instance.jobs], np.int64)


def _lateness_bound(instance: Instance, due: Ints, weights: Ints) -> int:
    """Return a lower bound on Σ weight × max(0, end − due). With releases as `due`, that is the flow time."""
    bound = int((weights * (earliest_ends(instance) - due).clip(0)).sum())
    for view in stage_views(instance):
        if (keep := weights[view.jobs] > 0).any():
            # No schedule has the stage's k-th job done before item k, and due dates match best in order.
            jobs, work = view.jobs[keep], np.sort(view.times[keep])
            ends = np.maximum(view.capacity.time_for(work.cumsum()), view.heads[keep].min() + work)
            lateness = (ends - np.sort(due[jobs] - view.tails[keep])).clip(0)
            bound = max(bound, int(lateness.sum()) * int(weights[jobs].min()))
    if np.count_nonzero(weights) < MIN_JOBS_FOR_LAGRANGIAN:
        return bound
    return max(bound, lagrangian_bound(instance, due, weights))


def _by_deadline(instance: Instance, view: StageView, counts: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """Return the deadlines for leaving the stage, rising, and the times there, of the jobs in `counts`."""
    keep = counts[view.jobs]
    deadlines = (_due_dates(instance)[view.jobs] - view.tails)[keep]
    order = np.argsort(deadlines, kind="stable")
    return deadlines[order], view.times[keep][order]


@per_instance
def max_tardiness_bound(instance: Instance) -> int:
    """Bound the maximum tardiness by earliest due date first, with each stage working as one machine."""
    dated = np.array([job.due is not None for job in instance.jobs])
    bound = (earliest_ends(instance) - _due_dates(instance))[dated].max(initial=0)
    for view in stage_views(instance):
        deadlines, times = _by_deadline(instance, view, dated)
        bound = (view.capacity.time_for(times.cumsum()) - deadlines).max(initial=bound)
    return int(bound)


@per_instance
def late_jobs_bound(instance: Instance) -> int:
    """Bound the number of late jobs: those late even alone, plus Moore–Hodgson at the tightest stage."""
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
