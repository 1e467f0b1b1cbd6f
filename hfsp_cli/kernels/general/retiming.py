"""Annealing by moves that are each timed exactly, from the first operation that they touch."""

from typing import NamedTuple

from hfsp_cli.kernels.core.cost import (
    MAKESPAN,
    SETUP,
    Goal,
    Pricing,
)
from hfsp_cli.kernels.core.rng import Rng, below, exponential, uniform
from hfsp_cli.kernels.general.critical_moves import draw_mode, move_critical, node_by
from hfsp_cli.kernels.general.segment_moves import draw_offset
from hfsp_cli.kernels.general.trial import (
    ENTRIES,
    Trial,
    evaluate_change,
    keep_change,
    relocate,
    undo_change,
    undo_links,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import JOB, Graph, mode_on
from hfsp_cli.kernels.network.plan import Plan, last_on
from hfsp_cli.kernels.network.record import Record, keep_if_best, priced_cost
from hfsp_cli.kernels.network.timer import Times
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.network import NONE

SWAP, BEFORE, AFTER = range(3)
LONGEST_RUN = 8  # jobs
UNTIMED_SHARE = 16  # so many moves that need no timing take about as long as one that does


class Mix(NamedTuple):
    """The chances of the kinds of move. All others take one operation anywhere."""

    critical: float  # an operation on the longest path to a job that costs
    shifted: float  # a job, earlier or later on its machines
    beside: float  # a job, to another on that one's machines
    most_steps: int = 1  # moves that are made together: in a tiny shop, single ones may lead nowhere


class Retiming(NamedTuple):
    """The workspace of `anneal_moves`."""

    mix: Mix
    by_family: Ints  # the operations by work centre, family and due date
    family_place: Ints
    haste: int  # see `add_operation`


@kernel
def anneal_moves(
    graph: Graph,
    goal: Goal,
    pricing: Pricing,
    plan: Plan,
    record: Record,
    trial: Trial,
    work: Retiming,
    rng: Rng,
    timings: int,
    temperature: float,
) -> None:
    """Anneal for about so many timings. `record.times` must be the plan's, and stays so."""
    graph, goal, pricing, plan = lean(graph), lean(goal), lean(pricing), lean(plan)
    record, trial, work = lean(record), lean(trial), lean(work)
    times, effort = record.times, timings * UNTIMED_SHARE
    current, makespan = priced_cost(pricing, times.metrics), times.metrics[MAKESPAN]
    while effort > 0:
        _draw_move(graph, pricing, plan, times, trial, work, rng)
        most, effort = current + temperature * exponential(rng), effort - 1
        if not trial.marks[ENTRIES] or pricing.prices[SETUP] * plan.total_setup[0] > most:
            undo_links(graph, plan, trial)
            continue
        effort -= UNTIMED_SHARE
        if evaluate_change(graph, plan, times, trial, work.haste):
            keep_if_best(goal, plan, record)
            cost = priced_cost(pricing, times.metrics)
            if makespan > graph.horizon or (cost <= most and times.metrics[MAKESPAN] <= graph.horizon):
                current, makespan = cost, times.metrics[MAKESPAN]
                keep_change(times, trial)
                continue
        undo_change(graph, plan, times, trial)


@inline
def _draw_move(
    graph: Graph, pricing: Pricing, plan: Plan, times: Times, trial: Trial, work: Retiming, rng: Rng
) -> None:
    mix = work.mix
    for _ in range(1 + below(rng, mix.most_steps)):
        kind, op = uniform(rng), below(rng, graph.num_operations)
        if kind < mix.critical and not trial.marks[ENTRIES]:
            move_critical(graph, pricing, plan, times, trial, rng)
        elif kind > 1 - mix.shifted:
            _shift_job(graph, plan, times, trial, op, rng)
        else:
            is_whole_job = kind > 1 - mix.shifted - mix.beside
            _move_beside(
                graph, plan, trial, op, _draw_partner(graph, plan, times, work, op, rng), is_whole_job, rng
            )


@inline
def _draw_extent(graph: Graph, op: int, rng: Rng) -> tuple[int, int]:
    """Draw the operations of a job that move: mostly all, or else those up to this one or from it on."""
    job, extent = graph.labels[op, JOB], below(rng, 6)
    first, end = graph.first_operation[job], graph.first_operation[job + 1]
    return op if extent == 0 else first, op + 1 if extent == 1 else end


@inline
def _shift_job(graph: Graph, plan: Plan, times: Times, trial: Trial, op: int, rng: Rng) -> None:
    """Move the job's operations from this one on later, or those up to it earlier, all by the same time."""
    job, shift = graph.labels[op, JOB], int((1 + plan.length[op]) * 2 * exponential(rng))
    is_whole, is_later = below(rng, 2) == 0, below(rng, 2) == 0
    first = op if is_later and not is_whole else graph.first_operation[job]
    end = graph.first_operation[job + 1] if is_later or is_whole else op + 1
    for index in range(end - first):
        each = end - 1 - index if is_later else first + index
        target = node_by(graph, plan, times, each, times.end[each] + (shift if is_later else -shift))
        if graph.labels[target, JOB] != job:
            relocate(graph, plan, trial, target, each, plan.mode[each])


@inline
def _draw_partner(graph: Graph, plan: Plan, times: Times, work: Retiming, op: int, rng: Rng) -> int:
    """Draw an operation of the same family, or a node nearby in time on a machine that can take `op`."""
    if below(rng, 3) == 0:
        return work.by_family[
            (work.family_place[op] + draw_offset(16, rng) + 16 * len(work.by_family)) % len(work.by_family)
        ]
    machine = graph.machine[draw_mode(graph, op, rng)]
    node = node_by(graph, plan, times, last_on(graph, plan, machine), times.end[op])
    is_later, onward = below(rng, 2) == 0, 2 + 6 * (below(rng, 4) == 0)
    if is_later or node == op:
        node = plan.after[node] if is_later else plan.before[node]
    while below(rng, onward + 1) > 1:
        node = plan.after[node] if is_later else plan.before[node]
    return node


@inline
def _move_beside(
    graph: Graph, plan: Plan, trial: Trial, op: int, other: int, is_whole_job: bool, rng: Rng
) -> None:
    """Put an operation, or its job, beside another or in its place. Its run without setups may go too."""
    kind = below(rng, 3)
    for _ in range(1 + below(rng, LONGEST_RUN) if kind != SWAP and below(rng, 3) == 0 else 1):
        follower = plan.after[op]
        goes_on = follower < graph.num_operations and follower != other and plan.setup[follower] == 0
        first, end = (op, op + 1)
        if is_whole_job and other < graph.num_operations:
            first, end = _draw_extent(graph, op, rng)
        for each in range(first, end):
            partner = other if each == op else _partner_in_job(graph, plan, each, other, each - op)
            if partner != NONE:
                _move_one(graph, plan, trial, each, partner, kind)
        if not goes_on:
            break
        op, other, kind = follower, op, AFTER


@inline
def _partner_in_job(graph: Graph, plan: Plan, op: int, other: int, offset: int) -> int:
    """Return the operation of the other's job, about `offset` from it, on a machine that can take `op`."""
    job = graph.labels[other, JOB]
    first, count = graph.first_operation[job], graph.first_operation[job + 1] - graph.first_operation[job]
    for index in range(count):
        partner = first + (max(0, other + offset - first) + index) % count
        if mode_on(graph, op, plan.machine[partner]) != NONE:
            return partner
    return NONE


@step
def _move_one(graph: Graph, plan: Plan, trial: Trial, op: int, other: int, kind: int) -> None:
    """Put the operation before, after or in the place of the other node, if their machines allow it."""
    mode, hole, target = mode_on(graph, op, plan.machine[other]), plan.before[op], plan.before[other]
    if mode == NONE or op == other:
        return
    returned = (
        mode_on(graph, other, plan.machine[op]) if kind == SWAP and other < graph.num_operations else NONE
    )
    if kind == AFTER or (returned != NONE and target == op):
        target = other
    relocate(graph, plan, trial, target, op, mode)
    if returned != NONE and other != hole and other != target:
        relocate(graph, plan, trial, hole, other, returned)
