"""The kernels for flow shops against the checker, and against plain searches that use it."""

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.permutation.shop import flow_shop_of
from hfsp_cli.kernels.core.rng import new_rng
from hfsp_cli.kernels.flow.permutation.beam import (
    Children,
    first_layer,
    grow_layer,
    in_lanes,
    job_lanes,
    score_children,
)
from hfsp_cli.kernels.flow.permutation.local_search import LONGEST_BLOCK, iterate_local_search, new_trials
from hfsp_cli.kernels.flow.permutation.one_machine import shift_blocks
from hfsp_cli.kernels.flow.permutation.overtaking import anneal_queues, new_queues
from hfsp_cli.kernels.flow.permutation.shop import BEST, CURRENT
from hfsp_cli.kernels.flow.permutation.walk import Kick, new_walk
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.objectives import Objective
from tests.flow_shops import random_flow_shop, value_of

WITHOUT_SETUP = "3*makespan+2*tardiness+flowtime"
EVERYTHING = WITHOUT_SETUP + "+4*setup"
KICK = Kick(2, 3, 20)


def as_value(instance, shop, cost):
    """The kernels scale the costs, and count flow time from 0."""
    return pytest.approx(cost / shop.per_end - sum(job.release for job in instance.jobs), abs=0.1)


def active_at(shop, order, place):
    walk = new_walk(shop, np.array(order))
    walk.is_active[:] = np.arange(len(order) + 1) == order[place]
    return walk


def block_moves(order, first, end):
    rest = order[:first] + order[end:]
    return [rest[:place] + order[first:end] + rest[place:] for place in range(len(rest) + 1)]


@pytest.mark.parametrize("coupling", [None, "blocking", "no-wait"])
def test_an_order_costs_what_the_checker_says(coupling):
    objective = WITHOUT_SETUP if coupling == "no-wait" else EVERYTHING
    for seed in range(30):
        instance = random_flow_shop(seed, stages=1 + seed % 5, coupling=coupling)
        shop, order = (
            flow_shop_of(instance, Objective(objective)),
            np.random.default_rng(seed).permutation(10),
        )
        cost = new_walk(shop, order).values[CURRENT]
        assert value_of(instance, order, objective) == as_value(instance, shop, cost)


@pytest.mark.parametrize("coupling", [None, "blocking"])
def test_an_active_job_makes_its_best_move(coupling):
    for seed in range(18):
        instance, place = random_flow_shop(seed, 9, coupling=coupling), seed % 9
        shop, order = (
            flow_shop_of(instance, Objective(EVERYTHING)),
            np.random.default_rng(seed).permutation(9).tolist(),
        )
        job, walk = order[place], active_at(shop, order, place)
        orders = [[{job: other, other: job}.get(each, each) for each in order] for other in order]
        for length in range(1, LONGEST_BLOCK + 1):
            orders += block_moves(order, place, place + length)
        iterate_local_search(shop, walk, new_trials(shop), KICK, new_rng(seed), 1, 1.0)
        least = min(value_of(instance, each, EVERYTHING) for each in orders)
        assert value_of(instance, walk.perm[1:10], EVERYTHING) == least


@pytest.mark.parametrize(("stages", "objective"), [(1, EVERYTHING), (1, "tardiness"), (2, WITHOUT_SETUP)])
def test_on_one_machine_an_active_job_moves_its_best_block(stages, objective):
    for seed in range(9):
        instance, place = random_flow_shop(seed, 9, stages, "no-wait", releases=False), seed
        shop, order = (
            flow_shop_of(instance, Objective(objective)),
            np.random.default_rng(seed).permutation(9).tolist(),
        )
        blocks = [(min(place, other), max(place, other) + 1) for other in range(9)]
        orders = {tuple(each) for block in blocks for each in block_moves(order, *block)}
        walk = active_at(shop, order, place)
        shift_blocks(shop, walk, KICK, np.inf, new_rng(seed), 1, 1.0)
        least = min(value_of(instance, each, objective) for each in orders)
        assert value_of(instance, walk.perm[1:10], objective) == least


@pytest.mark.parametrize("seed", range(6))
def test_a_long_walk_keeps_its_books_and_never_steps_up_between_kicks(seed):
    """With more jobs than lanes, so that moves lie in several batches and most are given up early."""
    instance, rng = random_flow_shop(seed, 45, 1 + seed % 3, "blocking", releases=seed % 3), new_rng(seed)
    shop = flow_shop_of(instance, Objective(EVERYTHING))
    walk = new_walk(shop, np.arange(45))
    first, trials = walk.values[CURRENT], new_trials(shop)
    for _ in range(400):
        before, is_descending = walk.values[CURRENT], walk.is_active[:-1].any()
        if seed % 3:
            iterate_local_search(shop, walk, trials, KICK, rng, 1, 1.0)
        else:
            shift_blocks(shop, walk, KICK, 1.0, rng, 1, 1.0)
        assert walk.values[CURRENT] <= before or not is_descending
    assert walk.values[BEST] < 0.9 * first
    assert value_of(instance, walk.best[1:46], EVERYTHING) == as_value(instance, shop, walk.values[BEST])


@pytest.mark.parametrize("seed", range(8))
def test_overtaking_foresees_what_each_move_costs(seed):
    instance, rng = random_flow_shop(seed, stages=4), new_rng(seed)
    shop = flow_shop_of(instance, Objective(WITHOUT_SETUP))
    queues, value = (
        new_queues(shop, np.tile(np.arange(10), (4, 1))),
        value_of(instance, range(10), WITHOUT_SETUP),
    )
    has_overtaken = False
    for _ in range(40):
        anneal_queues(shop, queues, rng, LANES, 1e30)
        before, value = value, value_of(instance, queues.perm[:, 1:], WITHOUT_SETUP)
        assert value == as_value(instance, shop, queues.values[CURRENT])
        assert value - before == pytest.approx(queues.deltas.min() / shop.per_end, abs=0.1)
        has_overtaken |= (queues.perm != queues.perm[0]).any()
    assert has_overtaken
    assert value_of(instance, queues.best[:, 1:], WITHOUT_SETUP) == as_value(
        instance, shop, queues.values[BEST]
    )


@pytest.mark.parametrize("coupling", [None, "blocking"])
@pytest.mark.parametrize("seed", range(6))
def test_the_beam_scores_each_child_as_its_whole_order_is_timed(seed, coupling):
    jobs, rng = 19, np.random.default_rng(seed)
    shop = flow_shop_of(random_flow_shop(seed, jobs, coupling=coupling), Objective(EVERYTHING))
    prices, outlook = rng.random(3, np.float32), 50 * rng.random(jobs, np.float32)
    layer, orders = first_layer(shop, 5), [[]]
    for length in range(1, 5):
        children = Children(np.zeros(200, np.float32), np.zeros(200, np.int32), np.zeros(LANES, np.float32))
        context = shop, job_lanes(shop), layer, prices, in_lanes(outlook[:, None]), children
        _, count = score_children(*context, (0, len(orders)), 0, np.inf)
        longer = {n: [*orders[n // 32], n % 32] for n in children.numbers[:count].tolist()}
        assert len(longer) == len(orders) * (jobs + 1 - length)
        for score, order in zip(children.scores, longer.values(), strict=False):
            rest = [job for job in range(jobs) if job not in order]
            walk = new_walk(shop, np.array(order + rest))
            expected = walk.costs[length] + prices @ walk.fronts[length] + outlook[rest].sum()
            assert score == pytest.approx(expected, rel=1e-5)
        ranked, chosen = children.numbers[np.argsort(children.scores[:count])], np.zeros(5, np.int32)
        layer, old = first_layer(shop, 5), layer
        assert grow_layer(shop, old, ranked, layer, chosen, np.zeros(4096, np.uint64)) == 5
        states = {}
        for order in map(longer.get, ranked.tolist()):
            states.setdefault((frozenset(order), order[-1]), order)
        orders = [longer[number] for number in chosen.tolist()]
        assert orders == list(states.values())[:5]
