"""Heads and tails, which all bounds start from: each job alone, and each stage with the others relaxed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.bounds.capacity import Capacity, work_curve
from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.instance import BARRED, Instance, Ints, Stage, per_instance


class StageView(NamedTuple):
    """The jobs of a stage or other set of machines, with each one's least time before, in and after it."""

    number: int  # NONE for such a set
    jobs: Ints
    machines: int
    heads: Ints  # when it can arrive
    times: Ints
    tails: Ints
    capacity: Capacity  # from the first arrival on


def flow_shop_part(instance: Instance) -> Instance | None:
    """Return a relaxation with just the jobs that follow the stages, as the bounds by stage need; or None."""
    return _without_steps(instance) if "steps" in instance.rules else instance


@per_instance
def _without_steps(instance: Instance) -> Instance | None:
    # The setups go too, since a step between two jobs may shorten the way from one to the other.
    if not (kept := [number for number, job in enumerate(instance.jobs) if not job.steps]):
        return None
    stages = tuple(
        Stage(
            stage.name,
            stage.machines,
            stage.times[kept],
            calendars=stage.calendars,
            downtime=stage.downtime,
            pausable=stage.pausable,
            transport=None if stage.transport is None else stage.transport[kept],
        )
        for stage in instance.stages
    )
    jobs = tuple(replace(instance.jobs[number], after=()) for number in kept)
    return replace(instance, jobs=jobs, stages=stages, pins=(), carryover=Carryover(instance.free_from))


@per_instance
def least_times(instance: Instance) -> Ints:
    """Return each job's time on its quickest machine, by [stage, job]; 0 where it skips the stage."""
    return np.array([_least(stage.times, stage.times) for stage in instance.stages])


def _least(values: Ints, times: Ints) -> Ints:
    """Return each job's least of `values[job, machine]` over its eligible machines, or 0 if it has none."""
    is_eligible = times != BARRED
    return values.min(axis=1, where=is_eligible, initial=FOREVER) * is_eligible.any(axis=1)


def _least_setups(instance: Instance, number: int) -> Ints:
    """Return each job's least setup in a stage, after any job or none, by [job, machine or 1]."""
    cover = covers_of(instance)[number]
    least = np.minimum(cover.initial, cover.entries) if cover.initial.any() else cover.initial[:1]
    setups = np.zeros((len(instance.jobs), len(least)), np.int64)
    setups[cover.jobs] = least.T
    return setups


@per_instance
def least_loads(instance: Instance) -> Ints:
    """Return each job's least setup plus processing time, by [stage, job]."""
    stages = enumerate(instance.stages)
    return np.array([_least(stage.times + _least_setups(instance, at), stage.times) for at, stage in stages])


def least_sojourns(instance: Instance) -> Ints:
    """Return the least time from a job's arrival at a stage to its end there, by [stage, job]."""
    return (least_loads if instance.setup_mode == "on_arrival" else least_times)(instance)


def releases(instance: Instance) -> Ints:
    return np.array([job.release for job in instance.jobs], np.int64)


def earliest_arrivals(instance: Instance, ready: Ints, first_stage: int = 0) -> list[Ints]:
    """Return each job's earliest arrival at each stage from `first_stage` on, and last its earliest end."""
    arrivals = [ready]
    for number, stage in list(enumerate(instance.stages))[first_stage:]:
        times = stage.times.clip(0)
        setups = np.broadcast_to(_least_setups(instance, number), times.shape)
        frees = np.array([instance.first_free(stage, machine) for machine in range(len(stage.machines))])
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
def _earliest_heads(instance: Instance) -> list[Ints]:
    return earliest_arrivals(instance, releases(instance))


def earliest_ends(instance: Instance) -> Ints:
    return _earliest_heads(instance)[-1]


@per_instance
def stage_views(instance: Instance) -> list[StageView]:
    """Return the heads, times, tails and capacity of each stage that has jobs."""
    stays, views = least_sojourns(instance), []
    all_tails = (stays + instance.transports)[::-1].cumsum(axis=0)[::-1] - stays
    for number, stage in enumerate(instance.stages):
        times, tails = least_times(instance)[number], all_tails[number]
        if len(jobs := np.flatnonzero(stage.visits)):
            heads, machines = _earliest_heads(instance)[number][jobs], min(len(stage.machines), len(jobs))
            capacity = Capacity.of_stage(instance, number, int(heads.min()))
            views.append(StageView(number, jobs, machines, heads, times[jobs], tails[jobs], capacity))
    return views
