"""The decoder that places one whole job after another. `model/placement.py` is the plain twin."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import MAKESPAN, NO_JOBS, JobMetrics
from hfsp_cli.kernels.core.shop import NEVER, Floats
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, FIRST_FREE, LEAST_SETUP
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import JOB, Graph, Lags, setup_time
from hfsp_cli.kernels.network.plan import UNSORTED, Plan, attach, last_on, new_plan, put_after
from hfsp_cli.kernels.network.record import finish_metrics, sort_plan, with_ended_job
from hfsp_cli.kernels.network.timer import (
    BREACH,
    Times,
    add_operation,
    free_time,
    has_swap,
    new_times,
    ready_time,
    time_mode,
)
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.network import NONE
from hfsp_cli.model.placement import GAPS_TRIED, MODULUS, MOST_ATTEMPTS, MULTIPLIER

LEAST_PRICE = LEAST_SETUP + 1  # a further rule: the least end plus the prices of setup and processing
ABSENT, LISTED, SORTED = range(3)  # a job, while the permutation is sorted
PLACED, LOST, DRAW = range(3)  # counters: of operations, of jobs without a time, and of the varied attempts


class JobDecoder(NamedTuple):
    """The decoder's workspace. Put the permutation into `queue`; decoding may rearrange it."""

    graph: Graph
    plan: Plan  # its order is that of placing, which is topological only with `Lags`
    times: Times
    queue: Ints
    wanted: Ints  # [operation]: the mode that it must take, or NONE
    prices: Floats  # of a tick of setup and of processing, for LEAST_PRICE
    counters: Ints
    marks: Ints  # [job]
    stack: Ints
    listed: Ints
    gaps_tried: int  # on a machine, from its end


def new_job_decoder(graph: Graph, gaps_tried: int = GAPS_TRIED) -> JobDecoder:
    queue, marks, stack, listed = np.zeros((4, len(graph.due)), np.int64)
    wanted, counters = np.full(graph.num_operations, NONE, np.int64), np.zeros(3, np.int64)
    workspace = queue, wanted, np.zeros(2), counters, marks, stack, listed, gaps_tried
    return JobDecoder(graph, new_plan(graph), new_times(graph), *workspace)


def decoded_plan(graph: Graph, perm: Ints, rule: int) -> Plan:
    state = new_job_decoder(graph)
    state.queue[:] = perm
    _decode_all_jobs(state, rule)
    sort_plan(graph, state.plan)
    return state.plan


@kernel
def _decode_all_jobs(state: JobDecoder, rule: int) -> None:
    decode_jobs(lean(state), len(state.queue), rule)


@kernel
def place_in_turn(state: JobDecoder, ops: Ints) -> None:
    """Put each operation where it ends soonest, after those of its predecessors that are there already."""
    state = lean(state)
    graph, times = state.graph, state.times
    for index in range(len(ops)):
        op = ops[index]
        mode, before, times.start[op], times.end[op] = _choose_place(state, graph.lags, op, EARLIEST_FINISH)
        put_after(graph, state.plan, before, op, mode)


@step
def decode_jobs(state: JobDecoder, jobs: int, rule: int) -> None:
    """Schedule the first `jobs` jobs of the queue."""
    take_back(state, 0)
    sort_after_predecessors(state, jobs)
    graph, metrics, sums = state.graph, state.times.metrics, NO_JOBS
    metrics[BREACH] = 0
    for place in range(jobs):
        sums = place_job(state, state.queue[place], rule, sums)
    finish_metrics(graph, state.plan, state.times, sums, not state.counters[LOST])
    count_breach_as_makespan(graph, metrics)


@inline
def count_breach_as_makespan(graph: Graph, metrics: Ints) -> None:
    """Put the makespan past the horizon by the breach: so those who know no breach rank it as no schedule."""
    if metrics[BREACH]:
        metrics[MAKESPAN] = max(metrics[MAKESPAN], graph.horizon) + metrics[BREACH]


@step
def take_back(state: JobDecoder, kept: int) -> None:
    """Remove all but the first `kept` operations that were placed."""
    graph, plan = state.graph, state.plan
    for position in range(state.counters[PLACED] - 1, kept - 1, -1):
        op = plan.order[position]
        attach(graph, plan, plan.before[op], plan.after[op], plan.mode[plan.after[op]])
        plan.total_setup[0] -= plan.setup[op]
        plan.setup[op] = plan.transport[op] = state.times.end[op] = 0
        plan.position[op] = UNSORTED
    state.counters[PLACED] = kept
    state.counters[LOST] *= kept > 0


@step
def sort_after_predecessors(state: JobDecoder, jobs: int) -> None:
    """Move each job of the queue that others come after to just before the first of them."""
    graph, marks, stack, arcs = state.graph, state.marks, state.stack, state.graph.predecessors
    for job in range(len(marks)):
        marks[job] = ABSENT
    for place in range(jobs):
        state.listed[place], marks[state.queue[place]] = state.queue[place], LISTED
    done = 0
    for place in range(jobs):
        stack[0], depth = state.listed[place], int(marks[state.listed[place]] == LISTED)
        while depth:
            job = ahead = stack[depth - 1]
            ops = graph.first_operation[job]  # the first has no predecessor but those of other jobs
            for arc in range(arcs.first[ops + 1] - 1, arcs.first[ops] - 1, -1):
                if marks[graph.labels[arcs.others[arc], JOB]] == LISTED:
                    ahead = graph.labels[arcs.others[arc], JOB]
            if ahead != job:
                stack[depth], depth = ahead, depth + 1
            else:
                state.queue[done], marks[job] = job, SORTED
                done, depth = done + 1, depth - 1


@inline
def place_job(state: JobDecoder, job: int, rule: int, sums: JobMetrics) -> JobMetrics:
    """Place the job's operations, and return the metrics with it."""
    _place_operations(state, state.graph.lags, job, rule)
    return with_ended_job(state.graph, state.times, job, sums)


@step
def _place_operations(state: JobDecoder, lags: Lags | None, job: int, rule: int) -> None:
    graph, plan, times = state.graph, state.plan, state.times
    first, end, begun = graph.first_operation[job], graph.first_operation[job + 1], state.counters[PLACED]
    state.counters[DRAW] = 1
    for attempt in range(MOST_ATTEMPTS):
        fits = True
        for op in range(first, end):
            if attempt:
                op, mode = _draw_operation(state, first, end)
                before = last_on(graph, plan, graph.machine[mode])
            else:
                mode, before, times.start[op], times.end[op] = _choose_place(state, lags, op, rule)
            put_after(graph, plan, before, op, mode)
            position = plan.position[op] = state.counters[PLACED]
            plan.order[position], state.counters[PLACED] = op, position + 1
            if lags is not None:
                fits = fits and add_operation(graph, lags, plan, times, position, 1)
                fits = fits and times.end[op] <= graph.horizon
                if not fits and attempt < MOST_ATTEMPTS - 1:  # the last stays, so that the plan is whole
                    break
        if lags is None:
            return
        if fits and not has_swap(lags, plan, times, first, end):
            return
        if attempt < MOST_ATTEMPTS - 1:
            take_back(state, begun)
    state.counters[LOST] += 1


@inline
def _choose_place(state: JobDecoder, lags: Lags | None, op: int, rule: int) -> tuple[int, int, int, int]:
    """Return the mode that the rule picks, the node to follow there, and the start and end."""
    graph, plan, times = state.graph, state.plan, state.times
    ready, wanted = ready_time(graph, plan, times.end, op), state.wanted[op]
    low, high = (wanted, wanted + 1) if wanted != NONE else (graph.first_mode[op], graph.first_mode[op + 1])
    chosen, least = (low, 0, 0, 0), NEVER
    for mode in range(low, high):
        machine = graph.machine[mode]
        before = _first_gap(state, op, mode, ready) if lags is None else last_on(graph, plan, machine)
        setup = setup_time(graph, machine, before, op, mode)
        start, end = time_mode(graph, machine, mode, free_time(lags, times, before, op), ready, setup)
        key = start if rule == FIRST_FREE else end if rule == EARLIEST_FINISH else setup
        if rule == LEAST_PRICE:
            key = end + int(state.prices[0] * setup + state.prices[1] * graph.time[mode])
        key += (end > graph.horizon) * (NEVER // 2)
        if key < least or (key == least and rule == LEAST_SETUP and end < chosen[3]):
            chosen, least = (mode, before, start, end), key
    return chosen


@inline
def _first_gap(state: JobDecoder, op: int, mode: int, ready: int) -> int:
    """Return the first of the machine's last nodes after which the operation moves nothing."""
    graph, plan, times, machine = state.graph, state.plan, state.times, state.graph.machine[mode]
    found = following = last_on(graph, plan, machine)
    for _ in range(state.gaps_tried):
        if following >= graph.num_operations or ready + graph.time[mode] > times.start[following]:
            break
        before = plan.before[following]
        if times.end[before] + graph.time[mode] <= times.start[following]:
            setup = setup_time(graph, machine, before, op, mode)
            start, end = time_mode(graph, machine, mode, times.end[before], ready, setup)
            setup = setup_time(graph, machine, op, following, plan.mode[following])
            arrival = ready_time(graph, plan, times.end, following)
            moved = time_mode(graph, machine, plan.mode[following], end, arrival, setup)[0]
            if moved == times.start[following] and start < times.end[following]:
                found = before
        following = before
    return found


@step
def _draw_operation(state: JobDecoder, first: int, end: int) -> tuple[int, int]:
    """Draw one of these operations whose predecessors among them are placed, and a mode for it."""
    count = 0
    for op in range(first, end):
        count += _is_next(state, op, first, end)
    op, passed = first, _draw(state, count)
    while passed or not _is_next(state, op, first, end):
        op, passed = op + 1, passed - _is_next(state, op, first, end)
    modes = state.graph.first_mode
    return op, modes[op] + _draw(state, modes[op + 1] - modes[op])


@step
def _is_next(state: JobDecoder, op: int, first: int, end: int) -> int:
    arcs, position = state.graph.predecessors, state.plan.position
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        if first <= arcs.others[arc] < end and position[arcs.others[arc]] == UNSORTED:
            return 0
    return int(position[op] == UNSORTED)


@inline
def _draw(state: JobDecoder, count: int) -> int:
    state.counters[DRAW] = state.counters[DRAW] * MULTIPLIER % MODULUS
    return state.counters[DRAW] % count
