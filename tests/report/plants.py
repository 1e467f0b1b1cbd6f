"""Small plants with every rule, and what their machines do, worked out tick by tick."""

import io
import re
from functools import cache
from itertools import pairwise

from rich.console import Console

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.errors import HfspError
from tests.shops import random_plant


@cache
def scheduled_plants():
    found = []
    for seed in range(80):
        try:
            plant = random_plant(seed, jobs=5, stages=3, chance=0.6)
            found.append((plant, evaluate_order(plant)))
        except HfspError:
            continue
    assert len(found) > 60
    return found


def two_machines(first=None, second=None, **more):
    """A, B and C on M1 and then M2. Every change takes 2."""
    stages = [
        {"name": "one", "machines": ["M1"], "times": [4, 3, 2], **(first or {})},
        {"name": "two", "machines": ["M2"], "times": [9, 5, 4], **(second or {})},
    ]
    setups = [[0, 2, 2], [2, 0, 2], [2, 2, 0]]
    return instance_from_dict({"jobs": list("ABC"), "setups": setups, "stages": stages, **more})


def assembly(frame=None, right=None, **more):
    """A panel that returns to the saw, and a frame that is joined from two parts."""
    panel = [("cut", "saw", 10), ("drill", "mill", 10), ("trim", "saw", 2)]
    steps = [
        {"name": "left", "stage": "saw", "time": 4},
        {"name": "right", "stage": "mill", "time": 6, "after": [], "setup_time": 1, **(right or {})},
        {"name": "join", "stage": "saw", "time": 3, "after": ["left", "right"]},
    ]
    jobs = [
        {"name": "panel", "steps": [{"name": name, "stage": at, "time": time} for name, at, time in panel]},
        {"name": "frame", "steps": steps, **(frame or {})},
    ]
    stages = [{"name": "saw", "machines": ["S"]}, {"name": "mill", "machines": ["M"]}]
    return instance_from_dict({"jobs": jobs, "stages": stages, **more})


def shown(report, width=120):
    console = Console(file=io.StringIO(), width=width)
    report.print(console)
    return [re.sub(" {2,}", " | ", line.strip()) for line in console.file.getvalue().splitlines()]


def is_open(stage, machine, tick):
    def within(spans, time=tick):
        return any(begin <= time < end for begin, end in spans)

    if stage.downtime and within(stage.downtime[machine]):
        return False
    calendar = stage.calendars[machine] if stage.calendars else None
    if calendar is None or within(calendar.open):
        return True
    return not (within(calendar.closed) or within(calendar.recurring, tick % (calendar.period or 1)))


def states_by_tick(instance, result):
    """For each machine's name, what it does in each tick: a field of TimeUse."""
    ticks, states, setup_starts = range(result.metrics.makespan), {}, {}
    stages = {stage.name: stage for stage in instance.stages}
    for stage in instance.stages:
        for number, machine in enumerate(stage.machines):
            states[machine] = ["idle" if is_open(stage, number, tick) else "closed" for tick in ticks]

    def mark(machine, begin, end, state):
        states[machine][begin:end] = [was if was == "closed" else state for was in states[machine][begin:end]]

    for op in result.operations:
        open_ticks = [tick for tick in range(op.start) if states[op.machine][tick] != "closed"]
        setup_starts[op] = open_ticks[-op.setup] if op.setup else op.start
        mark(op.machine, setup_starts[op], op.start, "setup")
        mark(op.machine, op.start, op.end, "work")
    for number, job in enumerate(instance.jobs):
        route = [op for op in result.operations if op.job == job.name]
        for op, following in pairwise(route):
            if (stage := stages[op.stage]).blocking:
                taken = setup_starts[following] if instance.setup_mode == "on_arrival" else following.start
                transport = 0 if stage.transport is None else stage.transport[number]
                mark(op.machine, op.end, taken - transport, "blocked")
    return states
