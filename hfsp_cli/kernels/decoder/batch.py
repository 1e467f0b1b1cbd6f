"""The paper's decoder, for a batch of job permutations."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import METRIC_COUNT, Goal, packed_cost
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.decoder.scalar import ScalarDecoder, decode_one, new_scalar_decoder
from hfsp_cli.kernels.decoder.simd import SimdDecoder, decode_lanes, new_simd_decoder
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import lane_array
from hfsp_cli.model.instance import Ints


class Batch(NamedTuple):
    """A workspace with a column for each permutation. Put them into `queue`; decoding may rearrange them."""

    queue: Ints  # [place]: the job
    metrics: Ints  # [metric]
    simd: SimdDecoder | None  # the shop has one of these two; its `placed` has lane 0's schedule
    scalar: ScalarDecoder | None


def new_batch(shop: Shop) -> Batch:
    """Return a batch with the SIMD decoder if the shop has no rule at all, and else with the scalar one."""
    decoders = (new_simd_decoder(shop), None) if shop.rules is None else (None, new_scalar_decoder(shop))
    return Batch(lane_array(shop.num_jobs), lane_array(METRIC_COUNT), *decoders)


def decode_permutation(shop: Shop, perm: Ints, rule: int) -> Ints:
    """Decode a permutation into [stage, place]: the job and its machine, or -1 where it skips."""
    batch = new_batch(shop)
    batch.queue[:] = perm[:, None]
    decode(shop, batch, len(perm), rule, 1)
    decoder = batch.simd or batch.scalar
    assert decoder
    return np.reshape(decoder.placed, (shop.num_stages, shop.num_jobs, 2))


@kernel
def decode(shop: Shop, batch: Batch, jobs: int, rule: int, lanes: int) -> None:
    """Schedule the first `jobs` jobs of the first `lanes` permutations, and fill in `batch.metrics`."""
    _decode(shop, batch, batch.simd, lean(batch.scalar), jobs, rule, lanes)


@inline
def _decode(
    shop: Shop,
    batch: Batch,
    simd: SimdDecoder | None,
    scalar: ScalarDecoder | None,
    jobs: int,
    rule: int,
    lanes: int,
) -> None:
    if simd is not None:
        decode_lanes(shop, batch.queue, batch.metrics, simd, jobs, rule)
    if scalar is not None:
        for lane in range(lanes - 1, -1, -1):
            for place in range(jobs):
                scalar.queue[place] = batch.queue[place, lane]
            decode_one(lean(shop), scalar, jobs, rule)
            for metric in range(METRIC_COUNT):
                batch.metrics[metric, lane] = scalar.metrics[metric]


@inline
def lane_cost(batch: Batch, goal: Goal, lane: int) -> int:
    return packed_cost(goal, batch.metrics[:, lane])
