"""Routes, pins and deadlines for a seeded random shop."""

from dataclasses import replace

import numpy as np

from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.instance import BARRED, Instance, Job
from hfsp_cli.model.job import Pin, Step
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.schedule import Operation, timetable
from hfsp_cli.random_shops.recipes import Recipe
from hfsp_cli.random_shops.rules import Streams

ROUTE_PARTS = ("routes", "deadlines", "pins")
MOST_DEADLINE_SLACK = 0.3  # as a share of the job's end in the reference schedule


def add_routes(shop: Instance, recipe: Recipe, streams: Streams) -> Instance:
    """Give a flow shop the recipe's routes, and then deadlines and pins that one schedule keeps."""
    if recipe.routes:
        shop = _with_steps(shop, recipe.routes, streams["routes"])
    if not (recipe.deadlines or recipe.pins or (recipe.routes and shop.is_coupled)):
        return shop
    by_job = grouped((op.job, op) for op in _reference_schedule(shop))
    jobs, pins = [], []
    for job in shop.jobs:
        operations = by_job[job.name]
        chance, slack = streams["deadlines"].random(2)
        deadline = int(max(op.end for op in operations) * (1 + MOST_DEADLINE_SLACK * slack))
        jobs.append(replace(job, deadline=max(deadline, job.due or 0)) if chance < recipe.deadlines else job)
        chance, place = streams["pins"].random(2)
        if chance < recipe.pins:
            pins.append(_pin_of(shop, operations[int(place * len(operations))]))
    return replace(shop, jobs=tuple(jobs), pins=tuple(pins))


def _with_steps(shop: Instance, kind: str, stream: np.random.Generator) -> Instance:
    """Turn the jobs' times in the stages into steps. The jobs of a family share their route."""
    ranks = stream.random((len(shop.families), len(shop.stages)))
    jobs = []
    for number, (job, family) in enumerate(zip(shop.jobs, shop.family_index, strict=True)):
        visits = [stage for stage, each in enumerate(shop.stages) if each.visits[number]]
        shuffled = sorted(visits, key=ranks[family].item)
        if kind == "job-shop":
            steps = _chain(shop, number, shuffled)
        elif kind == "return-visits":
            again = next((stage for stage in shuffled if stage != visits[-1]), visits[-1])
            place = min(visits.index(again) + 2, len(visits))
            steps = _chain(shop, number, [*visits[:place], again, *visits[place:]])
        else:
            steps = _assembly(shop, number, [stage for stage in shuffled if stage != visits[-1]], visits[-1])
        jobs.append(replace(job, steps=tuple(steps)))
    stages = (replace(stage, times=np.full_like(stage.times, BARRED)) for stage in shop.stages)
    return replace(shop, jobs=tuple(jobs), stages=tuple(stages))


def _chain(shop: Instance, job: int, route: list[int]) -> list[Step]:
    """Return a step for each visit to a stage, with the job's times there."""
    steps = []
    for place, number in enumerate(route):
        stage = shop.stages[number]
        able = np.flatnonzero(stage.times[job] != BARRED)
        machines = able + shop.stage_machines[stage.name].start
        name = stage.name + "-again" * (number in route[:place])
        steps.append(Step(name, tuple(machines.tolist()), tuple(stage.times[job, able].tolist())))
    return steps


def _assembly(shop: Instance, job: int, before: list[int], last: int) -> list[Step]:
    """Return two parts, each made in half of the stages `before`, and the step that joins them."""
    half = len(before) // 2
    steps = _chain(shop, job, [*sorted(before[:half]), *sorted(before[half:]), last])
    if half:
        steps[half] = replace(steps[half], after=())
        steps[-1] = replace(steps[-1], after=(steps[half - 1].name, steps[-2].name))
    return steps


def _reference_schedule(shop: Instance) -> tuple[Operation, ...]:
    """Return the schedule that takes the jobs by due date and release."""

    def urgency(job: Job) -> tuple[int, int]:
        return job.due or 0, job.release

    permutation = sorted(range(len(shop.jobs)), key=lambda job: urgency(shop.jobs[job]))
    try:
        return timetable(shop, dispatch(shop, permutation, "earliest_finish"))
    except NoScheduleError:
        hint = "Give more --machines or --shifts, a longer --max-wait, or another --seed."
        raise InputError("no schedule was found for the shop that these flags make", hint) from None


def _pin_of(shop: Instance, op: Operation) -> Pin:
    stage = next(stage for stage in shop.stages if stage.name == op.stage)
    return Pin(*op.key, shop.stage_machines[op.stage].start + stage.machines.index(op.machine), int(op.start))
