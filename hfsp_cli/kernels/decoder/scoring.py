"""The values of schedules that a user's algorithm proposes. Nothing that it gives is trusted as an index."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import Goal, level_value
from hfsp_cli.kernels.core.schedule import Times, time_solution
from hfsp_cli.kernels.core.shop import NEVER, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution, link, put_after
from hfsp_cli.kernels.decoder.batch import Batch, decode
from hfsp_cli.kernels.decoder.scalar import ScalarDecoder, decode_one
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.kernels.network.graph import Graph
from hfsp_cli.kernels.network.placement import JobDecoder, count_breach_as_makespan, decode_jobs
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import evaluate
from hfsp_cli.kernels.network.timer import Times as PlanTimes
from hfsp_cli.model.instance import BARRED, Ints

INVALID = -1


class PermutationScoring(NamedTuple):
    """The arguments of `score_permutation` that stay the same through a run."""

    shop: Shop
    goal: Goal
    rule: int
    decoder: ScalarDecoder
    whole_jobs: JobDecoder | None  # takes its place in a shop with routes
    levels: Ints


@kernel
def score_permutation(fixed: PermutationScoring, permutation: Ints) -> int:
    """Write the permutation's value in each level into `levels[0]`. Return the first, or INVALID."""
    shop, decoder, jobs = fixed.shop, fixed.decoder, len(permutation)
    if jobs != shop.num_jobs or not _is_permutation(permutation, decoder.ready):
        return INVALID
    _put_levels(
        fixed.goal, _decode(shop, decoder, fixed.whole_jobs, permutation, fixed.rule), fixed.levels, 0
    )
    return fixed.levels[0, 0]


@inline
def _decode(
    shop: Shop, decoder: ScalarDecoder, whole_jobs: JobDecoder | None, permutation: Ints, rule: int
) -> Ints:
    """Decode the permutation, and return its metrics."""
    queue = decoder.queue if whole_jobs is None else whole_jobs.queue
    for place in range(len(permutation)):
        queue[place] = permutation[place]
    if whole_jobs is None:
        decode_one(shop, decoder, len(permutation), rule)
        return decoder.metrics
    decode_jobs(whole_jobs, len(permutation), rule)
    return whole_jobs.times.metrics


@kernel
def score_plan(graph: Graph, goal: Goal, plan: Plan, times: PlanTimes, levels: Ints) -> int:
    """Score a plan on the network as `score_permutation` does."""
    graph, plan, times = lean(graph), lean(plan), lean(times)
    evaluate(graph, plan, times, 0, 1)
    count_breach_as_makespan(graph, times.metrics)
    _put_levels(goal, times.metrics, levels, 0)
    return levels[0, 0]


@kernel
def score_permutations(
    shop: Shop, goal: Goal, rule: int, batch: Batch, seen: Ints, permutations: Ints, levels: Ints
) -> int:
    """Write each permutation's values into its row of `levels`. Return the first best row, or INVALID."""
    for row in range(len(permutations)):
        if not _is_permutation(permutations[row], seen):
            return INVALID
    best, jobs = 0, len(seen)
    for first in range(0, len(permutations), LANES):
        lanes = min(LANES, len(permutations) - first)
        for lane in range(lanes):
            for place in range(jobs):
                batch.queue[place, lane] = permutations[first + lane, place]
        decode(shop, batch, jobs, rule, lanes)
        for lane in range(lanes):
            _put_levels(goal, batch.metrics[:, lane], levels, first + lane)
            if _is_better_row(levels, first + lane, best):
                best = first + lane
    return best


@kernel
def score_sequences(
    shop: Shop, goal: Goal, solution: Solution, times: Times, queue: Ints, lengths: Ints, levels: Ints
) -> int:
    """Score machine sequences as `score_permutation` does. `queue` has all machines' jobs in a row."""
    shop, solution, times = lean(shop), lean(solution), lean(times)
    jobs, taken = shop.num_jobs, 0
    for stage in range(shop.num_stages):
        for job in range(jobs):
            solution.machine[stage, job] = NOWHERE
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            last = jobs + machine - shop.first_machine[stage]
            link(solution, stage, last, last)
            for place in range(taken, taken + lengths[machine]):
                job = queue[place]
                if not 0 <= job < jobs or shop.times[machine, job] == BARRED:
                    return INVALID
                if solution.machine[stage, job] != NOWHERE:
                    return INVALID
                put_after(solution, stage, last, job)
                last = job
            taken += lengths[machine]
    time_solution(shop, solution, times, np.int64(0), np.int64(NEVER))  # type: ignore[arg-type]
    _put_levels(goal, times.metrics, levels, 0)
    return levels[0, 0]


@inline
def _is_permutation(jobs: Ints, seen: Ints) -> bool:
    for job in range(len(jobs)):
        seen[job] = 0
    for place in range(len(jobs)):
        job = jobs[place]
        if not 0 <= job < len(jobs) or seen[job]:
            return False
        seen[job] = 1
    return True


@inline
def _put_levels(goal: Goal, metrics: Ints, levels: Ints, row: int) -> None:
    for level in range(len(goal.levels)):
        levels[row, level] = level_value(goal, level, metrics)


@inline
def _is_better_row(levels: Ints, row: int, other: int) -> bool:
    for level in range(levels.shape[1]):
        if levels[row, level] != levels[other, level]:
            return levels[row, level] < levels[other, level]
    return False
