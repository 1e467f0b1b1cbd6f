"""Annealing the machine sequences: up and down the stages, and within a stage from early to late."""

import numpy as np

from hfsp_cli.kernels.core.cost import MAKESPAN, SETUP, TARDINESS, Goal
from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.core.schedule import Record, measure
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Balance, Energy
from hfsp_cli.kernels.flow.soft_makespan.moves import move_segment, swap_tails
from hfsp_cli.kernels.flow.soft_makespan.paths import (
    ARC,
    ARC_TICKS,
    EARLY,
    HEAD,
    ONWARD,
    READY,
    TAIL,
    TIME,
    Paths,
    StagePaths,
    link_nodes,
    stage_paths,
    time_weight,
    update_head,
    update_tail,
    update_total,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.model.instance import Ints

TURN, STEPS_DONE = range(2)  # of a bookmark: where the last call left off
TAIL_SWAP_TRIES = 4  # for each machine in a sweep, where setups have a price


@kernel
def sweep(
    shop: Shop,
    goal: Goal,
    paths: Paths,
    solution: Solution,
    record: Record,
    energy: Energy,
    reach: int,
    known: Ints,
    bookmark: Ints,
    rng: Rng,
    allowance: int,
) -> int:
    """Anneal the stages in turn, trying at most `allowance` places for jobs, and return how many were tried.

    It stops early at a solution that none of the `known` pairs of setup and makespan is as good as.
    """
    stages, tried = shop.num_stages, 0
    for turn in range(2 * stages):
        _open_stage(shop, paths, solution, _stage_of_turn(turn, stages))
        _close_stage(shop, paths, solution, _stage_of_turn(turn, stages))
        if turn == stages - 1:
            _price_ends(shop, goal, paths, energy)
    measure(shop, goal, solution, record)
    for _ in range(allowance):
        stage = _stage_of_turn(bookmark[TURN], stages)
        slack = float(goal.max_makespan - record.times.metrics[MAKESPAN])
        _open_stage(shop, paths, solution, stage)
        view = stage_paths(shop, paths, solution, stage)
        tried += _anneal_stage(view, energy, slack, reach, bookmark, rng, allowance - tried)
        _close_stage(shop, paths, solution, stage)
        if bookmark[STEPS_DONE]:
            break
        bookmark[TURN] += 1
        if bookmark[TURN] % (2 * stages) == stages:
            _price_ends(shop, goal, paths, energy)
        if energy.per_setup > 0 or bookmark[TURN] % stages == 0:
            measure(shop, goal, solution, record)
            if _is_nondominated(known, record.times.metrics):
                return tried
    measure(shop, goal, solution, record)
    return tried


@inline
def _is_nondominated(known: Ints, metrics: Ints) -> bool:
    is_new = True
    for point in range(len(known)):
        is_new &= metrics[SETUP] < known[point, 0] or metrics[MAKESPAN] < known[point, 1]
    return is_new


@inline
def _stage_of_turn(turn: int, stages: int) -> int:
    return turn % stages if turn // stages % 2 == 0 else stages - 1 - turn % stages


@step
def _price_ends(shop: Shop, goal: Goal, paths: Paths, energy: Energy) -> None:
    """Set the last tails to the slopes of soft tardiness or flow time, if the energy is by tangents.

    Both are concave in the jobs' heads, so their tangents bound them from above, and a move that lightens
    all paths lowers the objective too.
    """
    if not energy.by_tangents:
        return
    heads, total = paths.heads[-1], 0.0
    for head in heads:
        total += head
    for job in range(len(heads)):
        slope = 1 / heads[job]
        if goal.levels[0, TARDINESS]:
            slope = shop.weight[job] / (heads[job] + paths.dues[job])
        paths.tails[-1, job] = slope + energy.per_makespan / total


@step
def _open_stage(shop: Shop, paths: Paths, solution: Solution, stage: int) -> None:
    """Load the stage's weights into its nodes, and put every cursor before its machine's first job."""
    view, nodes = stage_paths(shop, paths, solution, stage), paths.nodes
    for machine in range(view.machines):
        anchor = view.jobs + machine
        nodes[anchor, HEAD], view.cursors[machine] = paths.origin, anchor
        job = view.preceding[anchor]
        while job < view.jobs:
            nodes[job, EARLY if shop.on_arrival else READY] = paths.heads[stage, job]
            nodes[job, TAIL], nodes[job, TIME] = paths.tails[stage + 1, job], time_weight(view, machine, job)
            link_nodes(view, machine, view.preceding[job], job)
            update_tail(view, job)
            job = view.preceding[job]
        update_total(view, machine)


@step
def _close_stage(shop: Shop, paths: Paths, solution: Solution, stage: int) -> None:
    """Hand the stage's heads and tails to its neighbours."""
    view, nodes = stage_paths(shop, paths, solution, stage), paths.nodes
    for job in range(view.jobs if shop.has_barred[stage] else 0):
        paths.heads[stage + 1, job] = paths.heads[stage, job]
        paths.tails[stage, job] = paths.tails[stage + 1, job]
    for machine in range(view.machines):
        node = view.following[view.jobs + machine]
        while node < view.jobs:
            update_head(view, node)
            paths.heads[stage + 1, node], solution.machine[stage, node] = nodes[node, HEAD], machine
            node = view.following[node]
        node = view.preceding[node]
        while node < view.jobs:
            update_tail(view, node)
            paths.tails[stage, node] = nodes[node, ONWARD] * (nodes[node, ARC] if shop.on_arrival else 1.0)
            node = view.preceding[node]


@step
def _anneal_stage(
    view: StagePaths, energy: Energy, slack: float, reach: int, bookmark: Ints, rng: Rng, allowance: int
) -> int:
    machines, tried, opening_total = view.machines, 0, 0.0
    resume_at, bookmark[STEPS_DONE] = bookmark[STEPS_DONE], 0
    dearest_step = min(machines * (2 * reach + 1), view.jobs + machines) + 1
    for steps in range(4 * view.jobs):  # a job that is moved later comes up again
        x, earliest, total = 0, np.inf, 0.0
        for machine in range(machines):
            total += view.totals[machine]
            cursor = view.cursors[machine]
            if view.following[cursor] < view.jobs and view.nodes[cursor, HEAD] < earliest:
                x, earliest = machine, view.nodes[cursor, HEAD]
        opening_total = opening_total or total
        if earliest == np.inf:
            break
        if steps + 1 < resume_at:
            view.cursors[x] = view.following[view.cursors[x]]
            update_head(view, view.cursors[x])
            continue
        if tried + dearest_step > allowance:
            bookmark[STEPS_DONE] = steps + 1
            break
        used = energy.softness * np.log(total / opening_total) if energy.per_excess > 0 else 0.0
        balance = Balance(energy, 1.0 if energy.by_tangents else total, slack - used)
        if energy.per_setup > 0 and machines > 1 and below(rng, view.jobs) < TAIL_SWAP_TRIES * machines:
            change = swap_tails(view, balance, x, (x + 1 + below(rng, machines - 1)) % machines, rng)
            used = energy.softness * np.log(1 + change / total) if energy.per_excess > 0 else 0.0
            balance, tried = Balance(energy, total + change, balance.slack - used), tried + 1
        first = view.following[view.cursors[x]]
        if first < view.jobs:
            tried += move_segment(view, balance, x, _draw_last(view, first, rng), reach, rng)
    return tried


@inline
def _draw_last(view: StagePaths, job: int, rng: Rng) -> int:
    """Draw a segment's last job: mostly a near one, and now and then the end of a run without setups."""
    whole_run = view.has_setups and below(rng, 8) == 0
    while view.following[job] < view.jobs:
        if not (whole_run and view.nodes[view.following[job], ARC_TICKS] == 0) and below(rng, 5) >= 2:
            break
        job = view.following[job]
    return job
