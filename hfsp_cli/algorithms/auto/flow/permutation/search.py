"""The search for a shop with one machine a stage: beam search, iterated local search, and then overtaking."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hfsp_cli.algorithms.auto.flow.permutation.beam import search_beam
from hfsp_cli.algorithms.auto.flow.permutation.shop import (
    best_permutations,
    can_overtake,
    flow_shop_of,
    is_one_machine,
    is_tsp,
    offer_sequences,
)
from hfsp_cli.algorithms.auto.flow.permutation.tsp import compile_tsp, search_tsp
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker, compile_flow_round
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import Round, cooled, repeat
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.kernels.flow.permutation.local_search import iterate_local_search, new_trials
from hfsp_cli.kernels.flow.permutation.one_machine import shift_blocks
from hfsp_cli.kernels.flow.permutation.overtaking import Queues, anneal_queues, new_queues
from hfsp_cli.kernels.flow.permutation.shop import BEST, FlowShop
from hfsp_cli.kernels.flow.permutation.walk import Kick, Walk, new_walk
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Instance

BEAM_SHARE, OVERTAKING_SHARE = 0.7, 0.35  # of the budget; the beams' is of what overtaking leaves
RESTART_SHARE, RESTARTED_JOBS = 0.8, 120  # of the budget, on one machine with up to so many
KICK, ONE_MACHINE_KICK = Kick(2, 1, 20), Kick(1, 5, 120)
HEATS, ONE_MACHINE_HEATS, OVERTAKING_HEATS = (0.15, 0.8), (0.025, 0.1), (0.1, 0.4)  # mean operations
FINAL_HEAT = 0.15  # of the temperature at a round's start
SETUP_LEEWAY = 0.05  # of the median setup
WEIGHT_NOISE, NOISY_SHARE_OF_ROUND = 0.7, 0.35  # the noise is in the logarithm of a weight
ONE_SECOND_JOBS = 80  # a shop with so many has rounds of one second
MOVE_SECONDS, CELL_SECONDS = 8e-9, 1e-10  # to try a move, and more for each job and stage


def search_permutation(team: FlowTeam, until: float) -> None:
    instance, objective, begun = team.leader.instance, team.leader.aim.objective, team.spent()
    if is_tsp(instance, objective):
        search_tsp(team, until)
        return
    switch = until - can_overtake(instance) * OVERTAKING_SHARE * (until - begun)
    if _uses_restarts(instance):
        repeat(team, begun + RESTART_SHARE * (until - begun), _restart_round, _round_seconds)
    else:
        shop = flow_shop_of(instance, objective)
        team.together(lambda worker: search_beam(worker, shop, worker.part(BEAM_SHARE, switch), until))
    _refine(team, switch, _one_machine_round if is_one_machine(instance) else _local_search_round)
    if can_overtake(instance):
        _refine(team, until, _overtaking_round)


def compile_permutation(instance: Instance, aim: Aim) -> None:
    """Build the instance's tables, and compile the kernels that its search will call."""
    if is_tsp(instance, aim.objective):
        compile_tsp(instance)
        return
    flow_shop_of(instance, aim.objective)
    if not _uses_restarts(instance):
        compile_flow_round(instance, _run_toy_beam)
    if can_overtake(instance):
        compile_flow_round(instance, _overtaking_round)
    compile_flow_round(instance, _one_machine_round if is_one_machine(instance) else _local_search_round)


def _run_toy_beam(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    search_beam(worker, _flow_shop_for(worker), until / 4, until / 4)


def _flow_shop_for(worker: FlowWorker) -> FlowShop:
    return flow_shop_of(worker.instance, worker.aim.objective)


def _uses_restarts(instance: Instance) -> bool:
    """Return whether many rounds from random permutations fit in, which do better than beams."""
    return is_one_machine(instance) and len(instance.jobs) <= RESTARTED_JOBS


def _round_seconds(sizes: Magnitudes) -> float:
    return max(0.01, (sizes.operations / sizes.stages / ONE_SECOND_JOBS) ** 3)


def _refine(team: FlowTeam, until: float, search: Round[FlowWorker]) -> None:
    """Repeat these rounds until `until`. Halfway, the workers go on from the best of all."""
    for end in ((team.spent() + until) / 2, until):
        if team.spent() < end:
            repeat(team, end, search, _round_seconds)


def _restart_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    """Search from a random permutation, at first with noisy weights so that other jobs end up late."""
    shop, jobs = _flow_shop_for(worker), len(worker.instance.jobs)
    weights = [weight * worker.random.lognormvariate(0, WEIGHT_NOISE) for weight in shop.per_tardiness]
    noisy = shop._replace(per_tardiness=np.array(weights, np.float32))
    walk = new_walk(noisy, np.array(worker.random.sample(range(jobs), jobs)))
    _anneal_block_shifts(noisy, walk, worker, worker.part(NOISY_SHARE_OF_ROUND, until), sizes)
    _anneal_block_shifts(shop, new_walk(shop, walk.best[1 : jobs + 1].astype(np.int64)), worker, until, sizes)


def _anneal_block_shifts(
    shop: FlowShop, walk: Walk, worker: FlowWorker, until: float, sizes: Magnitudes
) -> None:
    leeway = SETUP_LEEWAY * float(np.median(shop.setups[:: 1 + len(shop.setups) // 10_000]))
    improve = partial(shift_blocks, shop, walk, ONE_MACHINE_KICK, leeway, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(ONE_MACHINE_HEATS), improve, walk)


def _one_machine_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop_for(worker)
    _anneal_block_shifts(shop, new_walk(shop, best_permutations(worker)[0]), worker, until, sizes)


def _local_search_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop_for(worker)
    walk = new_walk(shop, best_permutations(worker)[0])
    improve = partial(iterate_local_search, shop, walk, new_trials(shop), KICK, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(HEATS), improve, walk)


def _overtaking_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop_for(worker)
    queues = new_queues(shop, best_permutations(worker))
    improve = partial(anneal_queues, shop, queues, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(OVERTAKING_HEATS), improve, queues)


def _cool(
    worker: FlowWorker,
    until: float,
    hottest: float,
    improve: Callable[[int, float], int],
    state: Walk | Queues,
) -> None:
    """Run one round of cooling, in which `improve` tries about so many moves and says how many it did."""
    stages, jobs, offered = worker.shop.num_stages, worker.shop.num_jobs, np.inf
    for progress in worker.steps(until):
        moves = worker.grant(MOVE_SECONDS + CELL_SECONDS * jobs * stages, LANES)
        tried = improve(moves, hottest * cooled(1, FINAL_HEAT, progress))
        worker.count(min(tried, worker.evaluations_left))
        if state.values[BEST] < offered:
            offered = state.values[BEST]
            offer_sequences(worker, state.best[..., 1 : jobs + 1])
