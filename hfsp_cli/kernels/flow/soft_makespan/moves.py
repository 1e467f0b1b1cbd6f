"""The moves within a stage, of a segment of jobs or of two machines' tails, judged as `paths` explains."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, exponential
from hfsp_cli.kernels.flow.soft_makespan.energy import Balance, delta_energy, gumbel_noise, max_change
from hfsp_cli.kernels.flow.soft_makespan.paths import (
    ARC,
    ARC_TICKS,
    DONE,
    EARLY,
    HEAD,
    ONWARD,
    READY,
    TAIL,
    TIME,
    StagePaths,
    arc,
    link_nodes,
    time_weight,
    to_end,
    to_start,
    update_head,
    update_tail,
    update_total,
)
from hfsp_cli.kernels.jit import inline, step


class Choice(NamedTuple):
    score: float
    machine: int
    after: int
    swaps: bool  # whether the job that follows there takes the segment's place
    past_cursor: bool


class Segment(NamedTuple):
    """Neighbouring jobs that have been taken off a machine, and what that changed."""

    machine: int
    first: int
    last: int
    change: float
    setups: float


@inline
def move_segment(view: StagePaths, balance: Balance, x: int, last: int, reach: int, rng: Rng) -> int:
    """Move the jobs from machine x's cursor to `last` to a place within reach of any cursor.

    Returns the number of places tried.
    """
    hole, nodes = view.cursors[x], view.nodes
    first, beyond = view.following[hole], view.following[last]
    cut, job = nodes[beyond, ARC_TICKS], hole
    while job != last:
        job = view.following[job]
        cut += nodes[job, ARC_TICKS]
    whole = view.totals[x]
    link_nodes(view, x, hole, beyond)
    update_total(view, x)
    segment = Segment(x, first, last, view.totals[x] - whole, nodes[beyond, ARC_TICKS] - cut)
    room = max_change(balance, cut) - segment.change
    choice, tried = Choice(np.inf, x, hole, False, False), 0
    for y in range(view.machines):
        choice, places = _scan_machine(view, balance, segment, y, room, reach, choice, rng)
        tried += places
    _insert_segment(view, segment, choice)
    return tried


@inline
def _segment_weights(view: StagePaths, segment: Segment, y: int) -> tuple[float, float, float, float, float]:
    """Return the segment's path weights on machine y, from its start or an arrival to its end or out.

    The segment's own setups come last.
    """
    nodes, job = view.nodes, segment.first
    through, entering, inside, setups = time_weight(view, y, job), 0.0, 0.0, 0.0
    leaving = through * nodes[job, TAIL]
    while job != segment.last:
        weight, ticks = arc(view, y, job, view.following[job])
        job = view.following[job]
        through *= weight * time_weight(view, y, job)
        entering = to_start(view, entering, weight, job) * time_weight(view, y, job)
        leaving += through * nodes[job, TAIL]
        inside += entering * nodes[job, TAIL]
        setups += ticks
    return through, entering, leaving, inside, setups


@inline
def _scan_machine(
    view: StagePaths,
    balance: Balance,
    segment: Segment,
    y: int,
    room: float,
    reach: int,
    choice: Choice,
    rng: Rng,
) -> tuple[Choice, int]:
    """Try the segment before, and in place of, each job around machine y's cursor."""
    nodes, first, last, heat = view.nodes, segment.first, segment.last, balance.energy.temperature
    through, entering, leaving, inside, own_setups = _segment_weights(view, segment, y)
    arrival, most = nodes[first, EARLY] + nodes[first, READY], view.totals[y] + room
    if not arrival * leaving + inside < most:
        return choice, 0
    node, steps, earliest = view.cursors[y], 0, arrival * through + entering
    while node < view.jobs and steps < reach:
        update_tail(view, node)
        if earliest * nodes[view.following[node], ONWARD] > most:
            break
        node, steps = view.preceding[node], steps + 1
    head, done, tried = nodes[node, HEAD], nodes[node, DONE] + inside - view.totals[y], 0
    for place in range(-steps, reach + 1):
        tried += 1
        job = view.following[node]
        weight, ticks = arc(view, y, node, first)
        start = to_start(view, head, weight, first)
        end, ended = start * through + entering, done + start * leaving
        setups = segment.setups + own_setups + ticks - nodes[job, ARC_TICKS]
        weight, ticks = arc(view, y, last, job)
        change = ended + to_end(view, end, weight, job)
        if change < room:
            score = delta_energy(balance, change + segment.change, setups + ticks) + heat * gumbel_noise(rng)
            if score < choice.score:
                choice = Choice(score, y, node, False, place > 0)
        if job >= view.jobs:
            break
        if y != segment.machine:
            after = view.following[job]
            weight, ticks = arc(view, y, last, after)
            change = ended + to_end(view, end, weight, after)
            if change < room:
                fill_change, fill_setups = _fill_hole(view, segment.machine, job)
                if change + fill_change < room:
                    setups += ticks - nodes[after, ARC_TICKS] + fill_setups
                    change = change + fill_change + segment.change
                    score = delta_energy(balance, change, setups) + heat * gumbel_noise(rng)
                    if score < choice.score:
                        choice = Choice(score, y, node, True, place > 0)
        head = to_start(view, head, nodes[job, ARC], job) * nodes[job, TIME]
        done, node = done + head * nodes[job, TAIL], job
        if place >= 0 and head * leaving > most:
            break
    return choice, tried


@inline
def _fill_hole(view: StagePaths, x: int, job: int) -> tuple[float, float]:
    """Return the change of weight and of setups if the job comes after machine x's cursor."""
    nodes, hole = view.nodes, view.cursors[x]
    beyond = view.following[hole]
    weight_in, ticks_in = arc(view, x, hole, job)
    weight_out, ticks_out = arc(view, x, job, beyond)
    end = to_start(view, nodes[hole, HEAD], weight_in, job) * time_weight(view, x, job)
    total = nodes[hole, DONE] + end * nodes[job, TAIL] + to_end(view, end, weight_out, beyond)
    return total - view.totals[x], ticks_in + ticks_out - nodes[beyond, ARC_TICKS]


@inline
def _insert_segment(view: StagePaths, segment: Segment, choice: Choice) -> None:
    x, y, node, cursors = segment.machine, choice.machine, choice.after, view.cursors
    follower = view.following[node]
    if choice.swaps:
        traded, follower = follower, view.following[follower]
        link_nodes(view, x, traded, view.following[cursors[x]])
        link_nodes(view, x, cursors[x], traded)
        view.nodes[traded, TIME], cursors[x] = time_weight(view, x, traded), traded
        update_head(view, traded)
        update_total(view, x)
        if cursors[y] == traded:
            cursors[y] = segment.last
    link_nodes(view, y, node, segment.first)
    link_nodes(view, y, segment.last, follower)
    job = node
    while y != x and job != segment.last:
        before, job = job, view.following[job]
        link_nodes(view, y, before, job)
        view.nodes[job, TIME] = time_weight(view, y, job)
    if cursors[y] == node:
        cursors[y] = segment.first
    if choice.past_cursor or cursors[y] == segment.first:
        job = segment.last
        while job != cursors[y]:
            update_tail(view, job)
            job = view.preceding[job]
    while not choice.past_cursor and node != cursors[y]:
        node = view.following[node]
        update_head(view, node)
    update_total(view, y)


@inline
def swap_tails(view: StagePaths, balance: Balance, x: int, y: int, rng: Rng) -> float:
    """Swap the jobs after the two machines' cursors, if that is accepted, and return the change of weight.

    That changes at most two setups where the machines share a table, so it moves when all else is frozen.
    """
    from_x, from_y = view.following[view.cursors[x]], view.following[view.cursors[y]]
    (change_x, setups_x), (change_y, setups_y) = _try_tail(view, x, from_y), _try_tail(view, y, from_x)
    change = change_x + change_y
    most = balance.energy.temperature * exponential(rng)
    if not (change < np.inf and delta_energy(balance, change, setups_x + setups_y) < most):
        return 0.0
    _attach_tail(view, x, from_y)
    _attach_tail(view, y, from_x)
    return change


@step
def _try_tail(view: StagePaths, machine: int, job: int) -> tuple[float, float]:
    """Return the change of weight and of setups if this job and its followers come after the cursor."""
    nodes, node = view.nodes, view.cursors[machine]
    head, total, setups = nodes[node, HEAD], nodes[node, DONE], 0.0
    while job < view.jobs:
        weight, ticks = arc(view, machine, node, job)
        head = to_start(view, head, weight, job) * time_weight(view, machine, job)
        total, setups = total + head * nodes[job, TAIL], setups + ticks - nodes[job, ARC_TICKS]
        node, job = job, view.following[job]
    return total - view.totals[machine], setups


@step
def _attach_tail(view: StagePaths, machine: int, job: int) -> None:
    node = view.cursors[machine]
    while job < view.jobs:
        link_nodes(view, machine, node, job)
        view.nodes[job, TIME] = time_weight(view, machine, job)
        node, job = job, view.following[job]
    link_nodes(view, machine, node, view.jobs + machine)
    while node != view.cursors[machine]:
        update_tail(view, node)
        node = view.preceding[node]
    update_total(view, machine)
