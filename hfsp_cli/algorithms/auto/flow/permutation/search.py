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
    is_tour,
    offer_sequences,
)
from hfsp_cli.algorithms.auto.flow.permutation.tsp import compile_tsp, search_tsp
from hfsp_cli.algorithms.auto.harness.rounds import Round, cooled, repeat
from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Aim, Worker
from hfsp_cli.kernels.flow.permutation.local_search import improve_order, new_trials
from hfsp_cli.kernels.flow.permutation.one_machine import shift_blocks
from hfsp_cli.kernels.flow.permutation.overtaking import Queues, anneal_queues, new_queues
from hfsp_cli.kernels.flow.permutation.shop import BEST, FlowShop
from hfsp_cli.kernels.flow.permutation.walk import Kick, Walk, new_walk
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Instance

BEAMS, OVERTAKING = 0.7, 0.35  # of the budget; the beams' share is of what overtaking leaves
RESTARTS, RESTARTED_JOBS = 0.8, 120  # of the budget, on one machine with up to so many
KICK, ONE_MACHINE_KICK = Kick(2, 1, 20), Kick(1, 5, 120)
HEATS, ONE_MACHINE_HEATS, OVERTAKING_HEATS = (0.15, 0.8), (0.025, 0.1), (0.1, 0.4)  # mean operations
COOLING = 0.15  # the temperature at the end of a round, as a share of that at its start
LEEWAY = 0.05  # of the median setup
BLUR, BLURRED = 0.7, 0.35  # in the logarithm of a weight; of a round
SECOND_JOBS = 80  # a shop with so many has rounds of one second
MOVE_SECONDS, CELL_SECONDS = 8e-9, 1e-10  # to try a move, and more for each job and stage


def search_permutation(team: Team, until: float) -> None:
    instance, objective, begun = team.leader.instance, team.leader.aim.objective, team.spent()
    if is_tour(instance, objective):
        search_tsp(team, until)
        return
    ordered = until - can_overtake(instance) * OVERTAKING * (until - begun)
    if _is_restarted(instance):
        repeat(team, begun + RESTARTS * (until - begun), _restart_round, _round_seconds)
    else:
        shop = flow_shop_of(instance, objective)
        team.together(lambda worker: search_beam(worker, shop, worker.part(BEAMS, ordered), until))
    _refine(team, ordered, _one_machine_round if is_one_machine(instance) else _local_search_round)
    if can_overtake(instance):
        _refine(team, until, _overtaking_round)


def compile_permutation(instance: Instance, aim: Aim) -> None:
    """Build the instance's tables, and compile the kernels that its search will call."""
    if is_tour(instance, aim.objective):
        compile_tsp(instance)
        return
    flow_shop_of(instance, aim.objective)
    if not _is_restarted(instance):
        compile_round(instance, _toy_beam)
    if can_overtake(instance):
        compile_round(instance, _overtaking_round)
    compile_round(instance, _one_machine_round if is_one_machine(instance) else _local_search_round)


def _toy_beam(worker: Worker, until: float, sizes: Magnitudes) -> None:
    search_beam(worker, _flow_shop(worker), until / 4, until / 4)


def _flow_shop(worker: Worker) -> FlowShop:
    return flow_shop_of(worker.instance, worker.aim.objective)


def _is_restarted(instance: Instance) -> bool:
    """Whether many rounds from random orders fit in. They do better than beams."""
    return is_one_machine(instance) and len(instance.jobs) <= RESTARTED_JOBS


def _round_seconds(sizes: Magnitudes) -> float:
    return max(0.01, (sizes.operations / sizes.stages / SECOND_JOBS) ** 3)


def _refine(team: Team, until: float, search: Round) -> None:
    """Halfway, the workers go on from the best of all."""
    for end in ((team.spent() + until) / 2, until):
        if team.spent() < end:
            repeat(team, end, search, _round_seconds)


def _restart_round(worker: Worker, until: float, sizes: Magnitudes) -> None:
    """Blurred weights at first make each round choose other jobs to be late."""
    shop, jobs = _flow_shop(worker), len(worker.instance.jobs)
    weights = [weight * worker.random.lognormvariate(0, BLUR) for weight in shop.per_tardiness]
    blurred = shop._replace(per_tardiness=np.array(weights, np.float32))
    walk = new_walk(blurred, np.array(worker.random.sample(range(jobs), jobs)))
    _shift(blurred, walk, worker, worker.part(BLURRED, until), sizes)
    _shift(shop, new_walk(shop, walk.best[1 : jobs + 1].astype(np.int64)), worker, until, sizes)


def _shift(shop: FlowShop, walk: Walk, worker: Worker, until: float, sizes: Magnitudes) -> None:
    leeway = LEEWAY * float(np.median(shop.setups[:: 1 + len(shop.setups) // 10_000]))
    improve = partial(shift_blocks, shop, walk, ONE_MACHINE_KICK, leeway, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(ONE_MACHINE_HEATS), improve, walk)


def _one_machine_round(worker: Worker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop(worker)
    _shift(shop, new_walk(shop, best_permutations(worker)[0]), worker, until, sizes)


def _local_search_round(worker: Worker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop(worker)
    walk = new_walk(shop, best_permutations(worker)[0])
    improve = partial(improve_order, shop, walk, new_trials(shop), KICK, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(HEATS), improve, walk)


def _overtaking_round(worker: Worker, until: float, sizes: Magnitudes) -> None:
    shop = _flow_shop(worker)
    queues = new_queues(shop, best_permutations(worker))
    improve = partial(anneal_queues, shop, queues, worker.rng)
    _cool(worker, until, sizes.operation * worker.draw(OVERTAKING_HEATS), improve, queues)


def _cool(
    worker: Worker, until: float, hottest: float, improve: Callable[[int, float], int], state: Walk | Queues
) -> None:
    """One round, in which `improve` tries about so many moves at a temperature, and says how many it did."""
    stages, jobs, offered = worker.shop.num_stages, worker.shop.num_jobs, np.inf
    for progress in worker.steps(until):
        moves = worker.grant(MOVE_SECONDS + CELL_SECONDS * jobs * stages, LANES)
        tried = improve(moves, hottest * cooled(1, COOLING, progress))
        worker.count(min(tried, worker.evaluations_left))
        if state.values[BEST] < offered:
            offered = state.values[BEST]
            offer_sequences(worker, state.best[..., 1 : jobs + 1])
