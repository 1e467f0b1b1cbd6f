"""The moves within a stage, of a segment of jobs or of two machines' tails, judged as `paths` explains."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, exponential
from hfsp_cli.kernels.flow.soft_makespan.energy import Balance, noise, rise_of, room_for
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
    join,
    renew_head,
    renew_tail,
    renew_total,
    time_on,
    to_end,
    to_start,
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
    """Take out the jobs from machine x's cursor to `last`, and put them anywhere within reach of a cursor.

    Returns the number of places tried.
    """
    hole, nodes = view.cursors[x], view.nodes
    first, beyond = view.following[hole], view.following[last]
    cut, job = nodes[beyond, ARC_TICKS], hole
    while job != last:
        job = view.following[job]
        cut += nodes[job, ARC_TICKS]
    whole = view.totals[x]
    join(view, x, hole, beyond)
    renew_total(view, x)
    segment = Segment(x, first, last, view.totals[x] - whole, nodes[beyond, ARC_TICKS] - cut)
    room = room_for(balance, cut) - segment.change
    choice, tried = Choice(np.inf, x, hole, False, False), 0
    for y in range(view.machines):
        choice, places = _scan_machine(view, balance, segment, y, room, reach, choice, rng)
        tried += places
    _put_down(view, segment, choice)
    return tried


@inline
def _summarise(view: StagePaths, segment: Segment, y: int) -> tuple[float, float, float, float, float]:
    """The segment on machine y: paths from its start or from an arrival, to its end or out; its setups."""
    nodes, job = view.nodes, segment.first
    through, entering, inside, setups = time_on(view, y, job), 0.0, 0.0, 0.0
    leaving = through * nodes[job, TAIL]
    while job != segment.last:
        weight, ticks = arc(view, y, job, view.following[job])
        job = view.following[job]
        through *= weight * time_on(view, y, job)
        entering = to_start(view, entering, weight, job) * time_on(view, y, job)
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
    through, entering, leaving, inside, own_setups = _summarise(view, segment, y)
    arrival, most = nodes[first, EARLY] + nodes[first, READY], view.totals[y] + room
    if not arrival * leaving + inside < most:
        return choice, 0
    node, steps, earliest = view.cursors[y], 0, arrival * through + entering
    while node < view.jobs and steps < reach:
        renew_tail(view, node)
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
            score = rise_of(balance, change + segment.change, setups + ticks) + heat * noise(rng)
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
                    score = rise_of(balance, change, setups) + heat * noise(rng)
                    if score < choice.score:
                        choice = Choice(score, y, node, True, place > 0)
        head = to_start(view, head, nodes[job, ARC], job) * nodes[job, TIME]
        done, node = done + head * nodes[job, TAIL], job
        if place >= 0 and head * leaving > most:
            break
    return choice, tried


@inline
def _fill_hole(view: StagePaths, x: int, job: int) -> tuple[float, float]:
    """The change of weight and of setups if the job comes after machine x's cursor."""
    nodes, hole = view.nodes, view.cursors[x]
    beyond = view.following[hole]
    weight_in, ticks_in = arc(view, x, hole, job)
    weight_out, ticks_out = arc(view, x, job, beyond)
    end = to_start(view, nodes[hole, HEAD], weight_in, job) * time_on(view, x, job)
    total = nodes[hole, DONE] + end * nodes[job, TAIL] + to_end(view, end, weight_out, beyond)
    return total - view.totals[x], ticks_in + ticks_out - nodes[beyond, ARC_TICKS]


@inline
def _put_down(view: StagePaths, segment: Segment, choice: Choice) -> None:
    x, y, node, cursors = segment.machine, choice.machine, choice.after, view.cursors
    follower = view.following[node]
    if choice.swaps:
        traded, follower = follower, view.following[follower]
        join(view, x, traded, view.following[cursors[x]])
        join(view, x, cursors[x], traded)
        view.nodes[traded, TIME], cursors[x] = time_on(view, x, traded), traded
        renew_head(view, traded)
        renew_total(view, x)
        if cursors[y] == traded:
            cursors[y] = segment.last
    join(view, y, node, segment.first)
    join(view, y, segment.last, follower)
    job = node
    while y != x and job != segment.last:
        before, job = job, view.following[job]
        join(view, y, before, job)
        view.nodes[job, TIME] = time_on(view, y, job)
    if cursors[y] == node:
        cursors[y] = segment.first
    if choice.past_cursor or cursors[y] == segment.first:
        job = segment.last
        while job != cursors[y]:
            renew_tail(view, job)
            job = view.preceding[job]
    while not choice.past_cursor and node != cursors[y]:
        node = view.following[node]
        renew_head(view, node)
    renew_total(view, y)


@inline
def swap_tails(view: StagePaths, balance: Balance, x: int, y: int, rng: Rng) -> float:
    """Trade the jobs after the two machines' cursors, if that is accepted. Returns the change of weight.

    That changes at most two setups where the machines share a table, so it moves when all else is frozen.
    """
    from_x, from_y = view.following[view.cursors[x]], view.following[view.cursors[y]]
    (change_x, setups_x), (change_y, setups_y) = _try_tail(view, x, from_y), _try_tail(view, y, from_x)
    change = change_x + change_y
    most = balance.energy.temperature * exponential(rng)
    if not (change < np.inf and rise_of(balance, change, setups_x + setups_y) < most):
        return 0.0
    _put_tail(view, x, from_y)
    _put_tail(view, y, from_x)
    return change


@step
def _try_tail(view: StagePaths, machine: int, job: int) -> tuple[float, float]:
    """The change of weight and of setups if this job and its followers come after the machine's cursor."""
    nodes, node = view.nodes, view.cursors[machine]
    head, total, setups = nodes[node, HEAD], nodes[node, DONE], 0.0
    while job < view.jobs:
        weight, ticks = arc(view, machine, node, job)
        head = to_start(view, head, weight, job) * time_on(view, machine, job)
        total, setups = total + head * nodes[job, TAIL], setups + ticks - nodes[job, ARC_TICKS]
        node, job = job, view.following[job]
    return total - view.totals[machine], setups


@step
def _put_tail(view: StagePaths, machine: int, job: int) -> None:
    node = view.cursors[machine]
    while job < view.jobs:
        join(view, machine, node, job)
        view.nodes[job, TIME] = time_on(view, machine, job)
        node, job = job, view.following[job]
    join(view, machine, node, view.jobs + machine)
    while node != view.cursors[machine]:
        renew_tail(view, node)
        node = view.preceding[node]
    renew_total(view, machine)
