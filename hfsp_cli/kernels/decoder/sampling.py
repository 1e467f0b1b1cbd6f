"""Trying random job permutations."""

from hfsp_cli.kernels.core.cost import Goal
from hfsp_cli.kernels.core.rng import Rng
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.decoder.batch import Batch, decode, lane_cost
from hfsp_cli.kernels.genetic.operators import shuffle
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints


@kernel
def sample_permutations(
    shop: Shop, goal: Goal, rule: int, batch: Batch, rng: Rng, count: int, to_beat: int, winner: Ints
) -> tuple[int, int]:
    """Try up to `count` random permutations until one costs under `to_beat`; return the tries and cost."""
    for tried in range(0, count, LANES):
        lanes, state = min(LANES, count - tried), rng[0]
        for lane in range(lanes):
            shuffle(batch.queue[:, lane], rng)
        decode(shop, batch, len(winner), rule, lanes)
        for lane in range(lanes):
            if lane_cost(batch, goal, lane) < to_beat:
                rng[0] = state  # decoding has rearranged the permutation, so draw it again
                for _ in range(lane + 1):
                    shuffle(winner, rng)
                return tried + lane + 1, lane_cost(batch, goal, lane)
    return count, to_beat
