"""The paper's decoder, for a batch of job orders. Here its quick or its general form is chosen."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import METRIC_COUNT, Goal, packed_cost
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.decoder.scalar import ScalarDecoder, decode_one, new_scalar_decoder
from hfsp_cli.kernels.decoder.simd import LaneFloor, decode_lanes, new_lane_floor
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import lane_array
from hfsp_cli.model.instance import Ints


class Batch(NamedTuple):
    """Work space with a column an order. Put the orders into `queue`; decoding may rearrange them."""

    queue: Ints  # [place]: the job
    metrics: Ints  # [figure]
    lane_floor: LaneFloor | None  # the shop has one of these two; its `placed` has the first order's schedule
    floor: ScalarDecoder | None


def new_batch(shop: Shop) -> Batch:
    floors = (new_lane_floor(shop), None) if shop.rules is None else (None, new_scalar_decoder(shop))
    return Batch(lane_array(shop.num_jobs), lane_array(METRIC_COUNT), *floors)


def placed_order(shop: Shop, order: Ints, rule: int) -> Ints:
    """[stage, place]: the job and its machine, or -1 where it skips."""
    batch = new_batch(shop)
    batch.queue[:] = order[:, None]
    decode(shop, batch, len(order), rule, 1)
    floor = batch.lane_floor or batch.floor
    assert floor
    return np.reshape(floor.placed, (shop.num_stages, shop.num_jobs, 2))


@kernel
def decode(shop: Shop, batch: Batch, jobs: int, rule: int, orders: int) -> None:
    """Schedule the first `jobs` jobs of the first so many orders, and fill in `batch.metrics`."""
    _decode(shop, batch, batch.lane_floor, lean(batch.floor), jobs, rule, orders)


@inline
def _decode(
    shop: Shop,
    batch: Batch,
    lane_floor: LaneFloor | None,
    floor: ScalarDecoder | None,
    jobs: int,
    rule: int,
    orders: int,
) -> None:
    if lane_floor is not None:
        decode_lanes(shop, batch.queue, batch.metrics, lane_floor, jobs, rule)
    if floor is not None:
        for lane in range(orders - 1, -1, -1):
            for place in range(jobs):
                floor.queue[place] = batch.queue[place, lane]
            decode_one(lean(shop), floor, jobs, rule)
            for metric in range(METRIC_COUNT):
                batch.metrics[metric, lane] = floor.metrics[metric]


@inline
def lane_cost(batch: Batch, goal: Goal, lane: int) -> int:
    return packed_cost(goal, batch.metrics[:, lane])
