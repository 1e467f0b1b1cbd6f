"""Lower bounds on the metrics that follow from the jobs' completion times."""

import heapq

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.lagrangian import lagrangian_bound
from hfsp_cli.algorithms.bounds.machine_sets import (
    earliest_job_ends,
    jackson_bound,
    job_views,
    machine_sets,
    needs_network,
)
from hfsp_cli.algorithms.bounds.stage_views import (
    StageView,
    earliest_ends,
    flow_shop_part,
    releases,
    stage_views,
)
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.longest_paths import job_tails_of

MIN_JOBS_FOR_LAGRANGIAN = 8  # smaller shops are solved in less time than prices take


def _ends_alone(instance: Instance) -> Ints:
    """Return each job's earliest end if it waits for no machine."""
    by_stage = [] if "steps" in instance.rules else [earliest_ends(instance)]
    return np.asarray(
        np.max([*by_stage, earliest_job_ends(instance)] if needs_network(instance) else by_stage, axis=0)
    )


def _views(instance: Instance) -> list[StageView]:
    by_stage = [] if "steps" in instance.rules else stage_views(instance)
    return by_stage + job_views(instance) if needs_network(instance) else by_stage


@per_instance
def flowtime_bound(instance: Instance) -> int:
    alone, released = _ends_alone(instance), releases(instance)
    ends = int(alone.sum())
    for view in _views(instance):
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
    alone = weights * (_ends_alone(instance) - due).clip(0)
    bound = int(alone.sum())
    for view in _views(instance):
        if (keep := weights[view.jobs] > 0).any():
            # No schedule has the stage's k-th job done before item k, and due dates match best in order.
            jobs, work = view.jobs[keep], np.sort(view.times[keep])
            ends = np.maximum(view.capacity.time_for(work.cumsum()), view.heads[keep].min() + work)
            lateness = (ends - np.sort(due[jobs] - view.tails[keep])).clip(0)
            bound = max(bound, int(lateness.sum()) * int(weights[jobs].min()))
    staged = np.array([not job.steps for job in instance.jobs])
    if np.count_nonzero(weights[staged]) < MIN_JOBS_FOR_LAGRANGIAN or not (part := flow_shop_part(instance)):
        return bound
    return max(bound, lagrangian_bound(part, due[staged], weights[staged]) + int(alone[~staged].sum()))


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
    bound = (_ends_alone(instance) - _due_dates(instance))[dated].max(initial=0)
    for view in _views(instance):
        deadlines, times = _by_deadline(instance, view, dated)
        bound = (view.capacity.time_for(times.cumsum()) - deadlines).max(initial=bound)
    if needs_network(instance):
        jobs = instance.network.job
        tails = job_tails_of(instance) - _due_dates(instance)[jobs]
        for machines, ops, heads, times, _ in machine_sets(instance):
            if (keep := dated[jobs[ops]]).any():
                bound = max(bound, jackson_bound(heads[keep], times[keep], tails[ops[keep]], len(machines)))
    return int(bound)


@per_instance
def late_jobs_bound(instance: Instance) -> int:
    """Bound the number of late jobs: those late even alone, plus Moore–Hodgson at the tightest stage."""
    dated = np.array([job.due is not None for job in instance.jobs])
    hopeless = dated & (_ends_alone(instance) > _due_dates(instance))
    most = 0
    for view in _views(instance):
        deadlines, times = _by_deadline(instance, view, dated & ~hopeless)
        on_time: list[int] = []  # a heap of negated times
        work = 0
        for time, room in zip(times.tolist(), view.capacity.work_by(deadlines).tolist(), strict=True):
            heapq.heappush(on_time, -time)
            if (work := work + time) > room:
                work += heapq.heappop(on_time)
        most = max(most, len(times) - len(on_time))
    return int(hopeless.sum()) + most
