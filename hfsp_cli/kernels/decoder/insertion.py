"""Inserting a job at its best place in a permutation: the step of NEH and of iterated greedy."""

from hfsp_cli.kernels.core.cost import Goal
from hfsp_cli.kernels.core.shop import NEVER, Shop
from hfsp_cli.kernels.decoder.batch import Batch, decode, lane_cost
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints


@kernel
def best_place(
    shop: Shop, goal: Goal, rule: int, batch: Batch, perm: Ints, last: int, low: int, high: int
) -> tuple[int, int]:
    """Return the first best place in [low, high) for job `perm[last]` among those before it, and its cost."""
    best, best_cost = low, NEVER
    for first in range(low, high, LANES):
        for place in range(last + 1):
            for lane in range(LANES):
                target = min(first + lane, last)
                batch.queue[place, lane] = perm[last if place == target else place - (place > target)]
        decode(shop, batch, last + 1, rule, min(LANES, high - first))
        for lane in range(min(LANES, high - first)):
            cost = lane_cost(batch, goal, lane)
            if cost < best_cost:
                best, best_cost = first + lane, cost
    return best, best_cost
