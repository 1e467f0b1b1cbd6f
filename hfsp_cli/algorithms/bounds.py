"""Lower bounds, in ticks. A value that meets its bound is proved optimal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.stage_setups import Cover, covers_of, setup_bounds
from hfsp_cli.model.instance import BARRED, Instance, Ints, per_instance

BALANCING_CELLS = 2e7  # spent on weighing unrelated machines, over all stages


class StageView(NamedTuple):
    """A stage's jobs, with the least time that each needs before, in and after it."""

    number: int
    jobs: Ints
    machines: int
    heads: Ints
    times: Ints
    tails: Ints


def lower_bound(instance: Instance, objective: str) -> int:
    return _BOUNDS[objective](instance)


@per_instance
def least_times(instance: Instance) -> Ints:
    """[stage, job]: the time on the job's quickest machine, or 0."""
    masked = (np.ma.masked_equal(stage.times, BARRED) for stage in instance.stages)
    return np.array([times.min(axis=1).filled(0) for times in masked], np.int64)


def _least_stays(instance: Instance) -> Ints:
    """[stage, job]: as `least_times`, plus the least setup where the job has to wait through it."""
    stays = least_times(instance).copy()
    if instance.setup_mode == "on_arrival":
        for stay, cover in zip(stays, covers_of(instance), strict=True):
            if len(cover.jobs) and cover.initial.any():
                stay[cover.jobs] += np.minimum(cover.initial, cover.cheapest_entries)
    return stays


def _releases(instance: Instance) -> Ints:
    return np.array([job.release for job in instance.jobs], np.int64)


def _earliest_ends(instance: Instance) -> Ints:
    return _releases(instance) + _least_stays(instance).sum(axis=0)


def _stage_views(instance: Instance) -> Iterator[StageView]:
    times, stays = least_times(instance), _least_stays(instance)
    heads, tails = _releases(instance), stays.sum(axis=0)
    for number, stage in enumerate(instance.stages):
        tails = tails - stays[number]
        if len(jobs := np.flatnonzero(stage.visits)):
            machines = min(len(stage.machines), len(jobs))
            yield StageView(number, jobs, machines, heads[jobs], times[number, jobs], tails[jobs])
        heads = heads + stays[number]


@per_instance
def _setup_bound(instance: Instance) -> int:
    return sum(bound.least for bound in setup_bounds(instance))


@per_instance
def _makespan_bound(instance: Instance) -> int:
    bound = int(_earliest_ends(instance).max())
    for view in _stage_views(instance):
        cover, setups = covers_of(instance)[view.number], setup_bounds(instance)[view.number].least
        if instance.setup_mode == "anticipatory":  # first setups can be done while the jobs are on their way
            bound = max(bound, _shared_load(view._replace(heads=0 * view.heads), setups))
            setups = max(0, setups - int(np.sort(cover.initial)[-view.machines :].sum()))
        bound = max(
            bound, _shared_load(view, setups), _late_subsets(view), _weighted_load(instance, view, cover)
        )
    return bound


def _shared_load(view: StageView, setups: int) -> int:
    """Each machine in use waits for a first job, does its share of the work, and sees a last job off."""
    idle = (np.sort(view.heads) + np.sort(view.tails))[: view.machines].cumsum()
    return int((-(-(idle + view.times.sum() + setups) // np.arange(1, view.machines + 1))).min())


def _late_subsets(view: StageView) -> int:
    """The same for the jobs that come after a given time, or have at least a given way to go."""
    bound = 0
    for waits, others in ((view.heads, view.tails), (view.tails, view.heads)):
        order = np.argsort(-waits, kind="stable")
        work = -(-view.times[order].cumsum() // view.machines)
        bound = max(bound, int((waits[order] + work + np.minimum.accumulate(others[order])).max()))
    return bound


def _weighted_load(instance: Instance, view: StageView, cover: Cover) -> int:
    """No weighted mean of the machines' loads is above the largest. Weights rise on overloaded machines."""
    times = instance.stages[view.number].times[view.jobs]
    if (times == times[:, :1]).all():
        return 0
    entries = cover.cheapest_entries
    loads = np.where(times == BARRED, np.inf, times + entries[:, None])
    weights, best = np.ones(times.shape[1]), 0.0
    for turn in range(int(np.clip(BALANCING_CELLS / len(instance.stages) / times.size, 1, 100))):
        weighted = loads * weights
        choice = weighted.argmin(axis=1)
        chosen = np.arange(len(choice)), choice
        best = max(best, (weighted[chosen].sum() - entries.max() * weights.sum()) / weights.sum())
        shares = np.bincount(choice, loads[chosen], len(weights))
        weights *= np.exp((shares / max(shares.mean(), 1) - 1).clip(-1, 1) / (turn + 3))
    # The margin covers the rounding of floats.
    return int(np.ceil(best * (1 - 1e-9) - entries.max() * 1e-9)) + int(view.heads.min() + view.tails.min())


def _ranked_ends(view: StageView) -> Ints:
    """No schedule has the stage's k-th job done before item k."""
    work = np.sort(view.times)
    return view.heads.min() + np.maximum(-(-work.cumsum() // view.machines), work)


@per_instance
def _flowtime_bound(instance: Instance) -> int:
    alone = _earliest_ends(instance)
    ends = int(alone.sum())
    for view in _stage_views(instance):
        # Shortest job first is optimal on identical machines.
        followers = np.arange(len(view.jobs))[::-1] // view.machines + 1
        queueing = view.heads.min() * len(view.jobs) + (np.sort(view.times) * followers).sum()
        ends = max(ends, int(alone.sum() - alone[view.jobs].sum() + queueing + view.tails.sum()))
    return ends - int(_releases(instance).sum())


@per_instance
def _tardiness_bound(instance: Instance) -> int:
    dated = np.array([job.due is not None and job.weight > 0 for job in instance.jobs])
    due = np.array([job.due or 0 for job in instance.jobs], np.int64)
    weights = np.array(
        [job.weight if counts else 0 for job, counts in zip(instance.jobs, dated, strict=True)]
    )
    bound = int((weights * (_earliest_ends(instance) - due).clip(0)).sum())
    for view in _stage_views(instance):
        if (keep := dated[view.jobs]).any():
            jobs = view.jobs[keep]
            ends = _ranked_ends(view._replace(heads=view.heads[keep], times=view.times[keep]))
            lateness = (ends - np.sort(due[jobs] - view.tails[keep])).clip(0)
            bound = max(bound, int(lateness.sum()) * int(weights[jobs].min()))
    return bound


_BOUNDS = {
    "setup": _setup_bound,
    "makespan": _makespan_bound,
    "tardiness": _tardiness_bound,
    "flowtime": _flowtime_bound,
}
