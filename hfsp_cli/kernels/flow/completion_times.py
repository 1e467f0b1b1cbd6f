"""Annealing a whole job order through the general decoder."""

from typing import NamedTuple

from hfsp_cli.kernels.core.cost import Pricing, priced
from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.decoder.batch import Batch, decode
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH
from hfsp_cli.kernels.flow.moves import apply_move, choose_lane, draw_later, draw_move, jobs_at
from hfsp_cli.kernels.genetic.operators import copy_order
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.simd import LANES, store
from hfsp_cli.model.instance import Ints

CURRENT, BEST = range(2)


class OrderWalk(NamedTuple):
    order: Ints
    best: Ints
    levels: Floats  # the CURRENT and the BEST cost
    moves: Ints
    costs: Floats


@kernel
def anneal_order(
    shop: Shop, pricing: Pricing, batch: Batch, walk: OrderWalk, rng: Rng, batches: int, temperature: float
) -> None:
    jobs = len(walk.order)
    for _ in range(batches):
        for lane in range(LANES):
            low = below(rng, jobs - 1)
            draw_move(walk.moves, lane, low, draw_later(low, jobs, rng), rng)
        for place in range(jobs):
            store(batch.queue, place, jobs_at(walk.moves, walk.order, place))
        decode(shop, batch, jobs, int(EARLIEST_FINISH), int(LANES))
        for lane in range(LANES):
            walk.costs[lane] = priced(pricing, batch.metrics[:, lane])
        lane = choose_lane(walk.costs, walk.levels[CURRENT], temperature, rng)
        if lane >= 0:
            apply_move(walk.moves, lane, walk.order)
            walk.levels[CURRENT] = walk.costs[lane]
            if walk.levels[CURRENT] < walk.levels[BEST]:
                walk.levels[BEST] = walk.levels[CURRENT]
                copy_order(walk.order, walk.best)
