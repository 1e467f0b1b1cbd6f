"""Conversion of every time of a shop to another tick size."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from hfsp_cli.model.calendar import Calendar, Spans
from hfsp_cli.model.instance import Instance, Ints, Job, Setups, Stage
from hfsp_cli.model.job import Pin, Step
from hfsp_cli.model.stage import OPTIONAL_TIME_TABLES

Convert = Callable[[Any], Any]  # of a time, or of a table of times


def rescale_job(job: Job, convert: Convert) -> Job:
    due, deadline = (time and convert(time) for time in (job.due, job.deadline))
    steps = tuple(_rescale_step(step, convert) for step in job.steps)
    return replace(job, release=convert(job.release), due=due, deadline=deadline, steps=steps)


def _rescale_step(step: Step, convert: Convert) -> Step:
    return Step(
        step.name,
        step.machines,
        tuple(map(convert, step.times)),
        step.after,
        convert(step.release),
        tuple(map(convert, step.setup_times)),
        step.transport and convert(step.transport),
        step.max_wait and convert(step.max_wait),
    )


def rescale_pin(pin: Pin, convert: Convert) -> Pin:
    return replace(pin, start=pin.start and convert(pin.start))


def _rescale_spans(spans: Spans, convert: Convert) -> Spans:
    return tuple((convert(begin), convert(end)) for begin, end in spans)


def rescale_calendar(calendar: Calendar, convert: Convert) -> Calendar:
    spans = {key: _rescale_spans(getattr(calendar, key), convert) for key in ("recurring", "closed", "open")}
    return Calendar(calendar.name, period=convert(calendar.period), **spans)


def rescale_stage(stage: Stage, convert: Convert) -> Stage:
    """Convert a stage's times, except its setup tables: stages may share those, and they can be huge."""
    calendar = cache(partial(rescale_calendar, convert=convert))
    tables = {name: getattr(stage, name) for name in ("times", *OPTIONAL_TIME_TABLES)}

    def rescale_table(given: Ints) -> Any:
        """Convert a table of times. BARRED and UNLIMITED are no times, and stay."""
        return np.ascontiguousarray(np.where(given < 0, given, convert(given.clip(0))))

    return replace(
        stage,
        **{name: rescale_table(table) for name, table in tables.items() if table is not None},
        calendars=tuple(each and calendar(each) for each in stage.calendars),
        downtime=tuple(_rescale_spans(spans, convert) for spans in stage.downtime),
    )


def with_decimals(instance: Instance, decimals: int) -> Instance:
    """Return the same shop with ticks of at least this many decimals."""
    if decimals <= instance.decimals:
        return instance

    def to_finer(time: Any) -> Any:
        return time * 10 ** (decimals - instance.decimals)

    shared = {stage.setups for stage in instance.stages}
    setups = {each: each and Setups(to_finer(each.tables), each.by_family) for each in shared}
    jobs = tuple(rescale_job(job, to_finer) for job in instance.jobs)
    stages = tuple(replace(rescale_stage(s, to_finer), setups=setups[s.setups]) for s in instance.stages)
    pins = tuple(rescale_pin(pin, to_finer) for pin in instance.pins)
    return replace(instance, jobs=jobs, stages=stages, pins=pins, decimals=decimals)
