"""A plant's rules for a seeded random shop."""

import math
from dataclasses import replace
from datetime import datetime
from functools import cache, partial

import numpy as np

from hfsp_cli.formats.values.calendars import Timeline, build_calendar, parse_shifts
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.calendar import Calendar, Spans, WorkingTime
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import Instance, Ints, Job, Stage
from hfsp_cli.model.rescaling import rescale_calendar
from hfsp_cli.random_shops.recipes import Bounds, Recipe

RULE_PARTS = ("shifts", "downtime", "unpausable", "routing_setups", "set_up_for", "transport", "max_wait")

_TIMELINE = Timeline(datetime(2026, 3, 2, 6), "min")  # a Monday
_HOURS = {"one shift": "06:00-14:00", "two shifts": "06:00-22:00", "three shifts": "06:00-06:00"}

Streams = dict[str, np.random.Generator]


def draw_integers(streams: Streams, part: str, bounds: Bounds, *shape: int) -> Ints:
    return streams[part].integers(*bounds, size=shape, endpoint=True)


def add_plant_rules(shop: Instance, recipe: Recipe, streams: Streams) -> Instance:
    usual = WorkingTime(_weekday_calendar(sum(recipe.shifts) // 2) if recipe.shifts else None)
    count = len(shop.stages)
    unpausable = streams["unpausable"].permutation(count) < math.ceil(recipe.unpausable * count - 1e-9)
    stages = [
        replace(_add_rules(shop, stage, recipe, streams, usual), pausable=not is_unpausable)
        for stage, is_unpausable in zip(shop.stages, unpausable.tolist(), strict=True)
    ]
    if recipe.routes != "job-shop":  # there, jobs go on from the last stage too
        stages[-1] = replace(stages[-1], transport=None, max_wait=None, blocking=False)
    plant = replace(shop, stages=tuple(stages))
    if recipe.shifts:
        jobs = tuple(_to_calendar_time(job, usual) for job in shop.jobs)
        plant = replace(plant, jobs=jobs, time_unit="min", start=_TIMELINE.start)
    try:
        refuse_infeasible(plant)
    except InputError as error:
        hint = "Give shorter --times, more --shifts, or a longer --max-wait."
        raise InputError(error.problem, hint) from None
    return plant


@cache
def _weekday_calendar(shifts: int) -> Calendar:
    name, hours = list(_HOURS.items())[shifts - 1]
    calendar = build_calendar(_TIMELINE, name, parse_shifts(f"Mon-Fri {hours}"))
    return rescale_calendar(calendar, lambda millionths: millionths // ONE)


def _add_rules(shop: Instance, stage: Stage, recipe: Recipe, streams: Streams, usual: WorkingTime) -> Stage:
    jobs, machines = stage.times.shape

    draw = partial(draw_integers, streams)
    if recipe.shifts:
        shifts = draw("shifts", recipe.shifts, machines).tolist()
        stage = replace(stage, calendars=tuple(map(_weekday_calendar, shifts)))
    if recipe.downtime:
        load = int(stage.times.clip(0).sum()) // machines**2
        stops = (_draw_downtime(streams["downtime"], recipe.downtime, load, usual) for _ in stage.machines)
        stage = replace(stage, downtime=tuple(stops))
    if recipe.routing_setups:
        by_family = draw("routing_setups", recipe.routing_setups, len(shop.families), 1)
        stage = replace(stage, setup_times=by_family[shop.family_index].repeat(machines, axis=1))
    if recipe.set_up_for:
        last = (shop.jobs[job] for job in draw("set_up_for", (0, jobs - 1), machines))
        stage = replace(stage, set_up_for=tuple(job.family or job.name for job in last))
    return replace(
        stage,
        transport=draw("transport", recipe.transport, 1).repeat(jobs) if recipe.transport else None,
        max_wait=draw("max_wait", recipe.max_wait, 1).repeat(jobs) if recipe.max_wait else None,
        blocking=recipe.blocking,
    )


def _draw_downtime(stream: np.random.Generator, chance: float, load: int, usual: WorkingTime) -> Spans:
    """Draw a stop that begins while the machine likely has work, and takes 5 to 20 % of its load."""
    begin = _time_after_work(usual, int(stream.integers(load + 1)))
    length = max(1, round(load * stream.uniform(0.05, 0.2)))
    return ((begin, begin + length),) if stream.random() < chance else ()


def _to_calendar_time(job: Job, usual: WorkingTime) -> Job:
    """Move a job's dates from working time to the calendar. It is due at its shift's or day's end."""
    due = job.due and _time_after_work(usual, job.due)
    day = 24 * 60
    due = due and min(usual.shift_at(due - 1)[1], -(-due // day) * day)  # three shifts end with the day
    return replace(job, release=_time_after_work(usual, job.release), due=due)


def _time_after_work(working: WorkingTime, work: int) -> int:
    if not working.period:
        return work
    weeks = max(0, work - 1) // working.work_per_period
    return weeks * working.period + working.after_work(0, work - weeks * working.work_per_period)
