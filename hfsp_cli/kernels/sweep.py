"""Annealing the machine sequences: up and down the stages, and within a stage from early to late."""

import numpy as np

from hfsp_cli.kernels.energy import Balance, Energy
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.paths import (
    ARC,
    ARC_TICKS,
    EARLY,
    HEAD,
    ONWARD,
    READY,
    TAIL,
    TIME,
    Line,
    Paths,
    join,
    line_of,
    renew_head,
    renew_tail,
    renew_total,
    time_on,
)
from hfsp_cli.kernels.plan import Plan, Record, measure
from hfsp_cli.kernels.rng import Rng, below
from hfsp_cli.kernels.segment_move import move_segment
from hfsp_cli.kernels.shop import MAKESPAN, TARDINESS, Goal, Shop
from hfsp_cli.kernels.tail_swap import swap_tails
from hfsp_cli.model.instance import Ints

TURN, STEPS_DONE = range(2)  # of a bookmark: where the last call left off


@kernel
def sweep(
    shop: Shop,
    goal: Goal,
    paths: Paths,
    plan: Plan,
    record: Record,
    energy: Energy,
    reach: int,
    bookmark: Ints,
    rng: Rng,
    allowance: int,
) -> int:
    """Try at most `allowance` places for jobs. Returns how many were tried."""
    stages, tried = len(paths.alike), 0
    for turn in range(2 * stages):
        _open_stage(shop, paths, plan, _stage_at(turn, stages))
        _close_stage(shop, paths, plan, _stage_at(turn, stages))
        if turn == stages - 1:
            _price_ends(shop, goal, paths, energy)
    measure(shop, goal, plan, record)
    for _ in range(allowance):
        stage, slack = _stage_at(bookmark[TURN], stages), float(goal.max_makespan - record.figures[MAKESPAN])
        _open_stage(shop, paths, plan, stage)
        line = line_of(shop, paths, plan, stage)
        tried += _work_stage(line, paths.alike[stage], energy, slack, reach, bookmark, rng, allowance - tried)
        _close_stage(shop, paths, plan, stage)
        if bookmark[STEPS_DONE]:
            break
        bookmark[TURN] += 1
        if bookmark[TURN] % (2 * stages) == stages:
            _price_ends(shop, goal, paths, energy)
        if energy.per_setup > 0 or bookmark[TURN] % stages == 0:
            measure(shop, goal, plan, record)
    measure(shop, goal, plan, record)
    return tried


@inline
def _stage_at(turn: int, stages: int) -> int:
    return turn % stages if turn // stages % 2 == 0 else stages - 1 - turn % stages


@step
def _price_ends(shop: Shop, goal: Goal, paths: Paths, energy: Energy) -> None:
    """Soft tardiness and flowtime are concave in the jobs' heads, so their tangents bound them from above.

    With the tangents' slopes as the last tails, a move that lightens all paths lowers the objective too.
    """
    if not energy.by_tangents:
        return
    heads, total = paths.heads[-1], 0.0
    for head in heads:
        total += head
    for job in range(len(heads)):
        slope = 1 / heads[job]
        if goal.objective == TARDINESS:
            slope = shop.weight[job] / (heads[job] + paths.dues[job])
        paths.tails[-1, job] = slope + energy.per_makespan / total


@step
def _open_stage(shop: Shop, paths: Paths, plan: Plan, stage: int) -> None:
    """Put every cursor before its machine's first job."""
    line, nodes = line_of(shop, paths, plan, stage), paths.nodes
    for machine in range(line.machines):
        anchor = line.jobs + machine
        nodes[anchor, HEAD], line.cursors[machine] = paths.origin, anchor
        job = line.preceding[anchor]
        while job < line.jobs:
            nodes[job, EARLY if shop.on_arrival else READY] = paths.heads[stage, job]
            nodes[job, TAIL], nodes[job, TIME] = paths.tails[stage + 1, job], time_on(line, machine, job)
            join(line, machine, line.preceding[job], job)
            renew_tail(line, job)
            job = line.preceding[job]
        renew_total(line, machine)


@step
def _close_stage(shop: Shop, paths: Paths, plan: Plan, stage: int) -> None:
    """Hand the stage's heads and tails to its neighbours."""
    line, nodes = line_of(shop, paths, plan, stage), paths.nodes
    for job in range(line.jobs if shop.has_barred[stage] else 0):
        paths.heads[stage + 1, job] = paths.heads[stage, job]
        paths.tails[stage, job] = paths.tails[stage + 1, job]
    for machine in range(line.machines):
        node = line.following[line.jobs + machine]
        while node < line.jobs:
            renew_head(line, node)
            paths.heads[stage + 1, node], plan.machine[stage, node] = nodes[node, HEAD], machine
            node = line.following[node]
        node = line.preceding[node]
        while node < line.jobs:
            renew_tail(line, node)
            paths.tails[stage, node] = nodes[node, ONWARD] * (nodes[node, ARC] if shop.on_arrival else 1.0)
            node = line.preceding[node]


@step
def _work_stage(
    line: Line,
    alike: bool,
    energy: Energy,
    slack: float,
    reach: int,
    bookmark: Ints,
    rng: Rng,
    allowance: int,
) -> int:
    machines, tried, opening_total = line.machines, 0, 0.0
    resume_at, bookmark[STEPS_DONE] = bookmark[STEPS_DONE], 0
    dearest_step = min(machines * (2 * reach + 1), line.jobs + machines)
    for steps in range(4 * line.jobs):  # a job that is moved later comes up again
        x, earliest, total = 0, np.inf, 0.0
        for machine in range(machines):
            total += line.totals[machine]
            cursor = line.cursors[machine]
            if line.following[cursor] < line.jobs and line.nodes[cursor, HEAD] < earliest:
                x, earliest = machine, line.nodes[cursor, HEAD]
        opening_total = opening_total or total
        if earliest == np.inf:
            break
        if steps + 1 < resume_at:
            line.cursors[x] = line.following[line.cursors[x]]
            renew_head(line, line.cursors[x])
            continue
        if tried + dearest_step > allowance:
            bookmark[STEPS_DONE] = steps + 1
            break
        used = energy.softness * np.log(total / opening_total) if energy.per_excess > 0 else 0.0
        balance = Balance(energy, 1.0 if energy.by_tangents else total, slack - used)
        if alike:
            swap_tails(line, balance, x, rng)
        first = line.following[line.cursors[x]]
        if first < line.jobs:
            tried += move_segment(line, balance, x, _draw_last(line, first, rng), reach, rng)
    return tried


@inline
def _draw_last(line: Line, job: int, rng: Rng) -> int:
    """The end of a segment: mostly a near one, and now and then that of a whole run without setups."""
    whole_run = line.has_setups and below(rng, 8) == 0
    while line.following[job] < line.jobs:
        if not (whole_run and line.nodes[line.following[job], ARC_TICKS] == 0) and below(rng, 5) >= 2:
            break
        job = line.following[job]
    return job
