"""Annealing a whole job permutation through the paper's decoder."""

from typing import NamedTuple

from hfsp_cli.kernels.core.cost import Pricing, cost_of
from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.decoder.batch import Batch, decode
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH
from hfsp_cli.kernels.flow.moves import apply_move, choose_lane, draw_later, draw_move, jobs_at
from hfsp_cli.kernels.genetic.operators import copy_jobs
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.simd import LANES, store
from hfsp_cli.model.instance import Ints

CURRENT, BEST = range(2)


class Annealing(NamedTuple):
    perm: Ints
    best: Ints
    values: Floats  # the CURRENT and the BEST cost
    moves: Ints
    costs: Floats


@kernel
def anneal_permutation(
    shop: Shop, pricing: Pricing, batch: Batch, walk: Annealing, rng: Rng, batches: int, temperature: float
) -> None:
    jobs = len(walk.perm)
    for _ in range(batches):
        for lane in range(LANES):
            low = below(rng, jobs - 1)
            draw_move(walk.moves, lane, low, draw_later(low, jobs, rng), rng)
        for place in range(jobs):
            store(batch.queue, place, jobs_at(walk.moves, walk.perm, place))
        decode(shop, batch, jobs, int(EARLIEST_FINISH), int(LANES))
        for lane in range(LANES):
            walk.costs[lane] = cost_of(pricing, batch.metrics[:, lane])
        lane = choose_lane(walk.costs, walk.values[CURRENT], temperature, rng)
        if lane >= 0:
            apply_move(walk.moves, lane, walk.perm)
            walk.values[CURRENT] = walk.costs[lane]
            if walk.values[CURRENT] < walk.values[BEST]:
                walk.values[BEST] = walk.values[CURRENT]
                copy_jobs(walk.perm, walk.best)
