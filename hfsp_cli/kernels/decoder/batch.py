"""The paper's decoder, for a batch of job permutations."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import METRIC_COUNT, Goal, packed_cost
from hfsp_cli.kernels.core.shop import Shop, shop_of
from hfsp_cli.kernels.decoder.scalar import ScalarDecoder, decode_one, new_scalar_decoder
from hfsp_cli.kernels.decoder.simd import SimdDecoder, decode_lanes, new_simd_decoder
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import lane_array
from hfsp_cli.kernels.network.graph import graph_of
from hfsp_cli.kernels.network.placement import JobDecoder, decode_jobs, new_job_decoder
from hfsp_cli.model.instance import Instance, Ints


class Batch(NamedTuple):
    """A workspace with a column for each permutation. Put them into `queue`; decoding may rearrange them."""

    queue: Ints  # [place]: the job
    metrics: Ints  # [metric]
    simd: SimdDecoder | None  # the shop has one of these three; its `placed` has lane 0's schedule
    scalar: ScalarDecoder | None
    whole_jobs: JobDecoder | None = None


def decoder_shop(instance: Instance) -> Shop:
    """Return the shop's arrays, with its network if it has routes."""
    return shop_of(instance)._replace(graph=graph_of(instance) if instance.has_routes else None)


def new_batch(shop: Shop) -> Batch:
    """Return a batch with the decoder that suits the shop: for routes, for no rule at all, or for others."""
    if shop.graph:
        return Batch(
            lane_array(shop.num_jobs), lane_array(METRIC_COUNT), None, None, new_job_decoder(shop.graph)
        )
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
    _decode(shop, batch, batch.simd, lean(batch.scalar), lean(batch.whole_jobs), jobs, rule, lanes)


@inline
def _decode(
    shop: Shop,
    batch: Batch,
    simd: SimdDecoder | None,
    scalar: ScalarDecoder | None,
    whole_jobs: JobDecoder | None,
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
    if whole_jobs is not None:
        for lane in range(lanes):
            for place in range(jobs):
                whole_jobs.queue[place] = batch.queue[place, lane]
            decode_jobs(whole_jobs, jobs, rule)
            for metric in range(METRIC_COUNT):
                batch.metrics[metric, lane] = whole_jobs.times.metrics[metric]


@inline
def lane_cost(batch: Batch, goal: Goal, lane: int) -> int:
    return packed_cost(goal, batch.metrics[:, lane])
