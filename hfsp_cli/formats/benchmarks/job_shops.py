"""A reader for each text layout of job shops. It raises InputError where the numbers don't fit."""

from itertools import pairwise

import numpy as np

from hfsp_cli.formats.benchmarks.stream import NumberStream
from hfsp_cli.formats.values.draft import Draft, numbered, plain_jobs
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.formats.values.ordering import common_order, merge_overlapping
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Ints, Job, Stage, check_size
from hfsp_cli.model.job import Step
from hfsp_cli.model.limits import MAX_STAGES, MAX_STEPS, check_limit

Route = list[dict[int, int]]  # for each operation, the time on each machine that can do it


def read_job_shop(stream: NumberStream) -> list[Draft]:
    """Read the OR-Library's layout: a row of (machine, time) pairs per job, of any length on its own line."""
    jobs, machines = stream.take_counts(2)
    has_line_per_job, routes = stream.lines_remaining == jobs, []
    for _ in range(jobs):
        if has_line_per_job and stream.line_length % 2:
            raise stream.error("expected pairs of machine and time")
        (row,) = stream.rows(1, stream.line_length if has_line_per_job else 2 * machines)
        routes.append(_fixed_route(stream, row[::2], row[1::2], machines))
    stream.check_exhausted()
    return [_job_shop(routes, _machine_names(routes, machines))]


def read_taillard_job_shop(stream: NumberStream) -> list[Draft]:
    """Read job shops that have a matrix of times and then one of machines, each with a row per job."""
    drafts: list[Draft] = []
    while not drafts or ("times" in stream.labels and stream.remaining):
        extras = 4 if stream.line_length == 6 else 0  # two seeds and two bounds
        jobs, machines = stream.as_integers(stream.take(2))
        stream.take(extras)
        times = stream.rows(jobs, machines)
        routes = [_fixed_route(stream, stream.rows(1, machines)[0], row, machines) for row in times]
        drafts.append(_job_shop(routes, _machine_names(routes, machines)))
    return drafts


def _fixed_route(stream: NumberStream, machines: Ints, times: Ints, count: int) -> Route:
    numbers = stream.as_integers(machines, least=0)
    if max(numbers) > count:
        stream.position -= 1
        raise stream.error(f"machine {max(numbers)} is used, but the shop has {count}")
    return [{machine: time} for machine, time in zip(numbers, times.tolist(), strict=True)]


def read_fjs(stream: NumberStream) -> list[Draft]:
    """Read the flexible job shop layout. A shop whose routes allow it becomes a flow shop."""
    has_average = stream.line_length == 3
    jobs, machines = stream.as_integers(stream.take(2))
    stream.take(int(has_average))
    routes = [_read_flexible_route(stream) for _ in range(jobs)]
    stream.check_exhausted()
    names = _machine_names(routes, machines)
    groups = _group_into_stages(routes)
    return [_flow_shop(routes, names, groups) if groups else _job_shop(routes, names)]


def _read_flexible_route(stream: NumberStream) -> Route:
    start, length, route = stream.position, stream.line_length, []
    for _ in range(*stream.as_integers(stream.take(1))):
        pairs = stream.take(2 * stream.as_integers(stream.take(1))[0])
        route.append(dict(zip(stream.as_integers(pairs[::2], least=0), pairs[1::2].tolist(), strict=True)))
        if len(route[-1]) < len(pairs) // 2:
            stream.position -= 1
            raise stream.error("an operation names a machine twice")
    stream.rows_on_lines &= stream.position - start == length
    return route


def _machine_names(routes: list[Route], count: int) -> dict[int, str]:
    """Name the machines that are used M1, M2, ..., whether the file numbers them from 0 or from 1."""
    used = sorted({machine for route in routes for operation in route for machine in operation})
    first = min(used[0], 1)
    if used[-1] >= first + count:
        raise InputError(f"machine {used[-1]} is used, but the shop has {count}", "Fix the first line.")
    check_size(len(routes), 1, len(used))
    return {machine: f"M{machine + 1 - first}" for machine in used}


def _group_into_stages(routes: list[Route]) -> list[list[int]] | None:
    """Return each stage's machines, in order; None for no flow shop. Alternative machines form a stage."""
    stage_of = merge_overlapping(operation for route in routes for operation in route)
    visits = [[min(stage_of[next(iter(operation))]) for operation in route] for route in routes]
    order = common_order(sorted({min(stage) for stage in stage_of.values()}), visits)
    if order is None or len(order) > MAX_STAGES or any(a == b for each in visits for a, b in pairwise(each)):
        return None
    return [sorted(stage_of[machine]) for machine in order]


def _flow_shop(routes: list[Route], names: dict[int, str], groups: list[list[int]]) -> Draft:
    times = np.full((len(routes), len(names)), BARRED, np.int64)
    column = {machine: index for index, machine in enumerate(names)}
    for job, route in enumerate(routes):
        for operation in route:
            times[job, [column[machine] for machine in operation]] = list(operation.values())
    stages = [
        Stage(f"S{number}", tuple(names[m] for m in group), times[:, [column[m] for m in group]])
        for number, group in enumerate(groups, 1)
    ]
    return Draft(plain_jobs(numbered("J", len(routes))), stages)


def _job_shop(routes: list[Route], names: dict[int, str]) -> Draft:
    """Return a shop with all machines in one stage, and a step for each operation."""
    check_limit("steps", sum(map(len, routes)), MAX_STEPS)
    column, jobs = {machine: index for index, machine in enumerate(names)}, []
    for name, route in zip(numbered("J", len(routes)), routes, strict=True):
        steps = (
            Step(str(position), tuple(column[machine] for machine in times), tuple(times.values()))
            for position, times in enumerate(route, 1)
        )
        jobs.append(Job(name, weight=ONE, steps=tuple(steps)))
    return Draft(jobs, [Stage("shop", tuple(names.values()), np.full((len(jobs), len(names)), BARRED))])
