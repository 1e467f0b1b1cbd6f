"""Moving a few neighbouring jobs within their stage, judged by the soft makespan (see `paths`)."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.energy import Balance, noise, rise_of, room_for
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.paths import (
    ARC,
    ARC_TICKS,
    DONE,
    EARLY,
    HEAD,
    ONWARD,
    READY,
    TAIL,
    TIME,
    Line,
    arc,
    join,
    renew_head,
    renew_tail,
    renew_total,
    time_on,
    to_end,
    to_start,
)
from hfsp_cli.kernels.rng import Rng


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
def move_segment(line: Line, balance: Balance, x: int, last: int, reach: int, rng: Rng) -> int:
    """Take out the jobs from machine x's cursor to `last`, and put them anywhere within reach of a cursor.

    Returns the number of places tried.
    """
    hole, nodes = line.cursors[x], line.nodes
    first, beyond = line.following[hole], line.following[last]
    cut, job = nodes[beyond, ARC_TICKS], hole
    while job != last:
        job = line.following[job]
        cut += nodes[job, ARC_TICKS]
    whole = line.totals[x]
    join(line, x, hole, beyond)
    renew_total(line, x)
    segment = Segment(x, first, last, line.totals[x] - whole, nodes[beyond, ARC_TICKS] - cut)
    room = room_for(balance, cut) - segment.change
    choice, tried = Choice(np.inf, x, hole, False, False), 0
    for y in range(line.machines):
        choice, places = _scan_machine(line, balance, segment, y, room, reach, choice, rng)
        tried += places
    _put_down(line, segment, choice)
    return tried


@inline
def _summarise(line: Line, segment: Segment, y: int) -> tuple[float, float, float, float, float]:
    """The segment on machine y: paths from its start or from an arrival, to its end or out; its setups."""
    nodes, job = line.nodes, segment.first
    through, entering, inside, setups = time_on(line, y, job), 0.0, 0.0, 0.0
    leaving = through * nodes[job, TAIL]
    while job != segment.last:
        weight, ticks = arc(line, y, job, line.following[job])
        job = line.following[job]
        through *= weight * time_on(line, y, job)
        entering = to_start(line, entering, weight, job) * time_on(line, y, job)
        leaving += through * nodes[job, TAIL]
        inside += entering * nodes[job, TAIL]
        setups += ticks
    return through, entering, leaving, inside, setups


@inline
def _scan_machine(
    line: Line, balance: Balance, segment: Segment, y: int, room: float, reach: int, choice: Choice, rng: Rng
) -> tuple[Choice, int]:
    """Try the segment before, and in place of, each job around machine y's cursor."""
    nodes, first, last, heat = line.nodes, segment.first, segment.last, balance.energy.temperature
    through, entering, leaving, inside, own_setups = _summarise(line, segment, y)
    arrival, most = nodes[first, EARLY] + nodes[first, READY], line.totals[y] + room
    if not arrival * leaving + inside < most:
        return choice, 0
    node, steps, earliest = line.cursors[y], 0, arrival * through + entering
    while node < line.jobs and steps < reach:
        renew_tail(line, node)
        if earliest * nodes[line.following[node], ONWARD] > most:
            break
        node, steps = line.preceding[node], steps + 1
    head, done, tried = nodes[node, HEAD], nodes[node, DONE] + inside - line.totals[y], 0
    for place in range(-steps, reach + 1):
        tried += 1
        job = line.following[node]
        weight, ticks = arc(line, y, node, first)
        start = to_start(line, head, weight, first)
        end, ended = start * through + entering, done + start * leaving
        setups = segment.setups + own_setups + ticks - nodes[job, ARC_TICKS]
        weight, ticks = arc(line, y, last, job)
        change = ended + to_end(line, end, weight, job)
        if change < room:
            score = rise_of(balance, change + segment.change, setups + ticks) + heat * noise(rng)
            if score < choice.score:
                choice = Choice(score, y, node, False, place > 0)
        if job >= line.jobs:
            break
        if y != segment.machine:
            after = line.following[job]
            weight, ticks = arc(line, y, last, after)
            change = ended + to_end(line, end, weight, after)
            if change < room:
                fill_change, fill_setups = _fill_hole(line, segment.machine, job)
                if change + fill_change < room:
                    setups += ticks - nodes[after, ARC_TICKS] + fill_setups
                    score = rise_of(balance, change + fill_change + segment.change, setups) + heat * noise(
                        rng
                    )
                    if score < choice.score:
                        choice = Choice(score, y, node, True, place > 0)
        head = to_start(line, head, nodes[job, ARC], job) * nodes[job, TIME]
        done, node = done + head * nodes[job, TAIL], job
        if place >= 0 and head * leaving > most:
            break
    return choice, tried


@inline
def _fill_hole(line: Line, x: int, job: int) -> tuple[float, float]:
    """The change of weight and of setups if the job comes after machine x's cursor."""
    nodes, hole = line.nodes, line.cursors[x]
    beyond = line.following[hole]
    weight_in, ticks_in = arc(line, x, hole, job)
    weight_out, ticks_out = arc(line, x, job, beyond)
    end = to_start(line, nodes[hole, HEAD], weight_in, job) * time_on(line, x, job)
    total = nodes[hole, DONE] + end * nodes[job, TAIL] + to_end(line, end, weight_out, beyond)
    return total - line.totals[x], ticks_in + ticks_out - nodes[beyond, ARC_TICKS]


@inline
def _put_down(line: Line, segment: Segment, choice: Choice) -> None:
    x, y, node, cursors = segment.machine, choice.machine, choice.after, line.cursors
    follower = line.following[node]
    if choice.swaps:
        traded, follower = follower, line.following[follower]
        join(line, x, traded, line.following[cursors[x]])
        join(line, x, cursors[x], traded)
        line.nodes[traded, TIME], cursors[x] = time_on(line, x, traded), traded
        renew_head(line, traded)
        renew_total(line, x)
        if cursors[y] == traded:
            cursors[y] = segment.last
    join(line, y, node, segment.first)
    join(line, y, segment.last, follower)
    job = node
    while y != x and job != segment.last:
        before, job = job, line.following[job]
        join(line, y, before, job)
        line.nodes[job, TIME] = time_on(line, y, job)
    if cursors[y] == node:
        cursors[y] = segment.first
    if choice.past_cursor or cursors[y] == segment.first:
        job = segment.last
        while job != cursors[y]:
            renew_tail(line, job)
            job = line.preceding[job]
    while not choice.past_cursor and node != cursors[y]:
        node = line.following[node]
        renew_head(line, node)
    renew_total(line, y)
