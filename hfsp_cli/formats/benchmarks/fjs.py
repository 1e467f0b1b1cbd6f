"""The flexible job shop text format, where the shop is a flow shop."""

from itertools import pairwise

import numpy as np

from hfsp_cli.formats.benchmarks.stream import NumberStream
from hfsp_cli.formats.values.draft import Draft, numbered, plain_jobs
from hfsp_cli.formats.values.ordering import common_order, merge_overlapping
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Stage, check_size

Route = list[dict[int, int]]  # for each operation, the time on each machine that can do it


class NotAFlowShopError(InputError):
    """The file is a valid flexible job shop, but not a flow shop."""


def read_fjs(stream: NumberStream) -> list[Draft]:
    has_average = stream.line_length == 3
    jobs, machines = stream.as_integers(stream.take(2))
    stream.take(int(has_average))
    routes = [_read_route(stream) for _ in range(jobs)]
    stream.check_exhausted()
    used = sorted({machine for route in routes for operation in route for machine in operation})
    first = min(used[0], 1)
    if used[-1] >= first + machines:
        raise InputError(f"machine {used[-1]} is used, but the shop has {machines}", "Fix the first line.")
    check_size(jobs, 1, len(used))
    groups = _group_into_stages(routes)
    times = np.full((jobs, len(used)), BARRED, np.int64)
    column = {machine: index for index, machine in enumerate(used)}
    for job, route in enumerate(routes):
        for operation in route:
            times[job, [column[machine] for machine in operation]] = list(operation.values())
    stages = [
        Stage(f"S{number}", tuple(f"M{m + 1 - first}" for m in group), times[:, [column[m] for m in group]])
        for number, group in enumerate(groups, 1)
    ]
    return [Draft(plain_jobs(numbered("J", jobs)), stages)]


def _read_route(stream: NumberStream) -> Route:
    start, length, route = stream.position, stream.line_length, []
    for _ in range(*stream.as_integers(stream.take(1))):
        pairs = stream.take(2 * stream.as_integers(stream.take(1))[0])
        route.append(dict(zip(stream.as_integers(pairs[::2], least=0), pairs[1::2].tolist(), strict=True)))
        if len(route[-1]) < len(pairs) // 2:
            stream.position -= 1
            raise stream.error("an operation names a machine twice")
    stream.rows_on_lines &= stream.position - start == length
    return route


def _group_into_stages(routes: list[Route]) -> list[list[int]]:
    """Return each stage's machines, in order. Machines that can replace each other form a stage."""
    stage_of = merge_overlapping(operation for route in routes for operation in route)
    visits = [[min(stage_of[next(iter(operation))]) for operation in route] for route in routes]
    order = common_order(sorted({min(stage) for stage in stage_of.values()}), visits)
    if order is None or any(a == b for visit in visits for a, b in pairwise(visit)):
        raise NotAFlowShopError(
            "this job shop is not a flow shop: its jobs don't pass groups of machines in one common order",
            "Give a shop in which every job visits the stages in the same order, each at most once.",
        )
    return [sorted(stage_of[machine]) for machine in order]
