"""What all bounds start from: each job alone in the shop, and each stage with unlimited others around it."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.bounds.capacity import Capacity, work_curve
from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import BARRED, Instance, Ints, per_instance


class StageView(NamedTuple):
    """A stage's jobs, with the least time that each needs before, in and after it."""

    number: int
    jobs: Ints
    machines: int
    heads: Ints  # when it can arrive
    times: Ints
    tails: Ints
    capacity: Capacity  # from the first arrival on


@per_instance
def least_times(instance: Instance) -> Ints:
    """[stage, job]: the time on the job's quickest machine, or 0."""
    return np.array([_least(stage.times, stage.times) for stage in instance.stages])


def _least(values: Ints, times: Ints) -> Ints:
    """[job]: the least of [job, machine] over the eligible machines, or 0."""
    is_eligible = times != BARRED
    return values.min(axis=1, where=is_eligible, initial=FOREVER) * is_eligible.any(axis=1)


def _least_setups(instance: Instance, number: int) -> Ints:
    """[job, machine or 1]: whatever ran before it, or nothing."""
    cover = covers_of(instance)[number]
    least = np.minimum(cover.initial, cover.entries) if cover.initial.any() else cover.initial[:1]
    setups = np.zeros((len(instance.jobs), len(least)), np.int64)
    setups[cover.jobs] = least.T
    return setups


@per_instance
def least_loads(instance: Instance) -> Ints:
    """[stage, job]: as `least_times`, with the setup."""
    stages = enumerate(instance.stages)
    return np.array([_least(stage.times + _least_setups(instance, at), stage.times) for at, stage in stages])


@per_instance
def least_stays(instance: Instance) -> Ints:
    """[stage, job]: from the job's arrival to its end there."""
    return (least_loads if instance.setup_mode == "on_arrival" else least_times)(instance)


def releases(instance: Instance) -> Ints:
    return np.array([job.release for job in instance.jobs], np.int64)


def pass_alone(instance: Instance, ready: Ints, first_stage: int = 0) -> list[Ints]:
    """When each job can arrive at each stage from that one on, with the shop to itself; last, its end."""
    arrivals = [ready]
    for number, stage in list(enumerate(instance.stages))[first_stage:]:
        times = stage.times.clip(0)
        setups = np.broadcast_to(_least_setups(instance, number), times.shape)
        frees = np.array([stage.first_free(machine) for machine in range(len(stage.machines))])
        begins = np.maximum(frees, ready[:, None] * (instance.setup_mode == "on_arrival"))
        ends = np.maximum(begins + setups, ready[:, None]) + times
        working_times = instance.working_times[number]
        for working in filter(None, dict.fromkeys(working_times)):
            curve, these = work_curve(working), np.s_[:, [each is working for each in working_times]]
            starts = np.maximum(curve.after_work(begins[these], setups[these]), ready[:, None])
            end_of = curve.after_work if stage.pausable else curve.after_unbroken_work
            ends[these] = end_of(starts, times[these])
        ready = np.where(stage.visits, _least(ends, stage.times) + instance.transports[number], ready)
        arrivals.append(ready.clip(max=instance.horizon))
    return arrivals


@per_instance
def _arrivals(instance: Instance) -> list[Ints]:
    return pass_alone(instance, releases(instance))


def earliest_ends(instance: Instance) -> Ints:
    return _arrivals(instance)[-1]


@per_instance
def stage_views(instance: Instance) -> list[StageView]:
    """Of the stages that have jobs."""
    stays, views = least_stays(instance), []
    all_tails = (stays + instance.transports)[::-1].cumsum(axis=0)[::-1] - stays
    for number, stage in enumerate(instance.stages):
        times, tails = least_times(instance)[number], all_tails[number]
        if len(jobs := np.flatnonzero(stage.visits)):
            heads, machines = _arrivals(instance)[number][jobs], min(len(stage.machines), len(jobs))
            capacity = Capacity(instance, number, int(heads.min()))
            views.append(StageView(number, jobs, machines, heads, times[jobs], tails[jobs], capacity))
    return views
