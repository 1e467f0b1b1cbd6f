"""The search that takes every rule and objective: one priority level after another, by annealing."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hfsp_cli.algorithms.auto.flow.stage_by_stage import BestStages
from hfsp_cli.algorithms.auto.flow.tours import compile_tours
from hfsp_cli.algorithms.auto.general.beam import search_beam
from hfsp_cli.algorithms.auto.general.dispatching import search_dispatching, tune_dispatching_rule
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.harness.rounds import cooled, explore_and_refine, long_round_seconds, repeat
from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes, placed_solution
from hfsp_cli.algorithms.auto.harness.start import compile_round, is_replanning
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Aim, Worker
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.kernels.core.cost import EXCESS
from hfsp_cli.kernels.core.schedule import new_times
from hfsp_cli.kernels.core.shop import NEVER
from hfsp_cli.kernels.core.solution import Solution, clone
from hfsp_cli.kernels.decoder.scalar import new_scalar_decoder
from hfsp_cli.kernels.general.placement import ANY_MACHINE, BEST, Placement, Preference, anneal_placement
from hfsp_cli.kernels.general.retiming import anneal_routes, new_trial
from hfsp_cli.kernels.general.stage_annealing import Bursts, anneal_stages, new_open_stage
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.objectives import Objective

BEAM_SHARE_OF_ROUND, PLACEMENT_SHARE_OF_ROUND = 0.85, 0.6  # in a coupled shop
TOUR_SHARE = 0.4  # of the first level's time
ROUTE_MOVE_SHARE = 0.2  # of the time for moves within stages
TEMPERATURE = 2.0, 0.1  # usual steps
PLACEMENT_TEMPERATURE = 0.1  # of a job's share of the cost
MARGIN = 3.0, 0.3  # mean operations: so near the makespan, a job's end counts
SETUP_PREFERENCES = 0.3, 3.0  # the price of a tick of setup when a job picks a machine
CHANGE_PRICES = 1.6, 2.5  # temperatures, at the least, so that heat alone does not scramble an earlier plan
HEATS, REFINING_HEATS, POLISHING_HEATS = (0.7, 1.4), (0.1, 0.5), (0.1, 0.7)
MOVE_SECONDS, OPERATION_SECONDS, CHOICE_SECONDS = 3e-7, 8e-9, 6e-9
TINY_OPERATIONS = 40
MAX_PASSES, TINY_MAX_PASSES = 5, 200  # in which jobs that overtake each other must settle
FIRST_LEVEL_SHARE, MIDDLE_LEVEL_SHARE = 0.7, 0.9  # of what is left of the budget


def search_general(team: Team, until: float, first: int = 0) -> None:
    """Minimise each priority level from `first` on, each with most of the budget that is left."""
    instance, aim, target = team.task.instance, team.leader.aim, team.leader.target
    # The least setup says nothing of time, and can leave a very long schedule.
    bounds = (*target, lower_bound(instance, "makespan")) if aim.objective == "setup" else target
    for level in range(first, len(bounds)):
        share = 1.0 if level == len(bounds) - 1 else MIDDLE_LEVEL_SHARE if level else FIRST_LEVEL_SHARE
        end = team.spent() + share * (until - team.spent())
        team.set_aim(aim, (*[NEVER] * level, bounds[level]))
        if level == 0 and not (instance.is_coupled or is_replanning(team.task)):
            search_dispatching(team, end)
            if uses_tours(instance, aim.objective) and not aim.is_limited:
                BestStages(team).search(team.spent() + TOUR_SHARE * (end - team.spent()))
        rounds = partial(_fresh_round, level), partial(_refine_best_round, level)
        explore_and_refine(team, end, *rounds, long_round_seconds)
    team.set_aim(aim, target)
    unmet = [level for level, bound in enumerate(target) if team.leader.values[level] > bound]
    if unmet:  # it gets what the later levels have left
        repeat(team, until, partial(_refine_best_round, unmet[0]), long_round_seconds)


def compile_general(instance: Instance, aim: Aim) -> None:
    if aim.objective == "setup":
        lower_bound(instance, "makespan")  # for the ties
    compile_round(instance, _resequence_toy)
    if instance.is_coupled:
        compile_round(instance, search_beam if uses_beams(instance, aim.objective) else _place_toy_jobs)
    else:
        compile_round(instance, tune_dispatching_rule)
    if uses_tours(instance, aim.objective):
        compile_tours(instance)


def compile_later_levels(instance: Instance, aim: Aim) -> None:
    """Compile what the general search needs after a fast path has searched the first priority level."""
    if len(aim.objective.levels) > 1:
        compile_round(instance, _resequence_toy)


def _resequence_toy(worker: Worker, until: float, sizes: Magnitudes) -> None:
    _refine_best_round(0, worker, until, sizes)


def _place_toy_jobs(worker: Worker, until: float, sizes: Magnitudes) -> None:
    search_placement(worker, Prices(worker, 0, sizes), until)


def uses_tours(instance: Instance, objective: Objective) -> bool:
    """Return whether setup comes first and buffers are unlimited, so each stage can have its least setup."""
    return not instance.is_coupled and objective.levels[0] == "setup"


def uses_beams(instance: Instance, objective: Objective) -> bool:
    is_for_makespan = objective.levels[0].metrics == ("makespan",)
    return instance.is_coupled and is_for_makespan and not instance.has_earlier_plan


def _fresh_round(level: int, worker: Worker, until: float, sizes: Magnitudes) -> None:
    """Run a hot round. In a coupled shop most single moves deadlock, so whole jobs are placed first."""
    prices, solution, heats = Prices(worker, level, sizes), worker.best, HEATS
    if level == 0 and uses_beams(worker.instance, worker.aim.objective):
        solution = search_beam(worker, worker.part(BEAM_SHARE_OF_ROUND, until), sizes) or solution
        heats = POLISHING_HEATS
    elif level == 0 and worker.instance.is_coupled and not is_replanning(worker.task):
        solution = search_placement(worker, prices, worker.part(PLACEMENT_SHARE_OF_ROUND, until))
        heats = POLISHING_HEATS
    heat = worker.draw(HEATS if sizes.operations <= TINY_OPERATIONS else heats)
    resequence(worker, solution, prices, until, sizes, heat)


def _refine_best_round(level: int, worker: Worker, until: float, sizes: Magnitudes) -> None:
    heat = worker.draw(REFINING_HEATS)
    resequence(worker, worker.best, Prices(worker, level, sizes), until, sizes, heat)


@per_instance
def sort_jobs_by_family(instance: Instance) -> Ints:
    """Return the jobs by family and due date: neighbours here are worth trying side by side."""
    has_families = len(instance.families) < len(instance.jobs)
    dues = [instance.horizon if job.due is None else job.due for job in instance.jobs]
    return np.lexsort((dues, instance.family_index if has_families else dues))


def search_placement(worker: Worker, prices: Prices, until: float) -> Solution:
    """Anneal a permutation of whole jobs, from that of the best solution, and return its solution."""
    shop = worker.shop
    worker.offer(worker.best)
    perm = np.argsort(worker.record.times.arrivals[1:].sum(axis=0), kind="stable")
    decoders = new_scalar_decoder(shop), new_scalar_decoder(shop)
    pinned = np.full_like(shop.setup_class, ANY_MACHINE)
    walk = Placement(perm, pinned, np.full(2, np.inf), decoders[0].placed.copy(), *decoders)
    preference = Preference(setup := worker.draw(SETUP_PREFERENCES), setup / 2)
    cost = float(prices.pricing.prices[:EXCESS] @ worker.record.times.metrics)
    hottest = max(prices.unit, PLACEMENT_TEMPERATURE * cost / len(perm))
    for progress in worker.steps(until):
        temperature = cooled(hottest, prices.unit / 4, progress)
        moves = worker.grant(CHOICE_SECONDS * shop.times.size / 2, least=1)
        anneal_placement(shop, prices.pricing, preference, walk, worker.rng, moves, temperature)
        worker.count(moves)
    return placed_solution(shop, walk.best) if walk.costs[BEST] < np.inf else worker.best


def resequence(
    worker: Worker,
    solution: Solution,
    prices: Prices,
    until: float,
    sizes: Magnitudes,
    heat: float,
    on_solution: Callable[[Solution], None] | None = None,
) -> None:
    """Anneal the machine sequences: by turns within stages, which is quick, and through several at once."""
    shop, is_coupled = worker.shop, worker.instance.is_coupled
    by_family = sort_jobs_by_family(worker.instance)
    trial = new_trial(new_times(shop), by_family)
    bursts = Bursts(new_open_stage(shop, by_family), np.full(sizes.stages, 4.0), clone(solution), trial.times)
    max_passes = TINY_MAX_PASSES if sizes.operations <= TINY_OPERATIONS else MAX_PASSES
    change_price, hottest = worker.draw(CHANGE_PRICES), TEMPERATURE[0] * heat
    worker.offer(solution)
    for progress in worker.steps(until):
        temperature = prices.unit * cooled(hottest, min(TEMPERATURE[1], hottest / 4), progress)
        prices.adapt(change_price * temperature)
        context = shop, worker.goal, prices.pricing, solution, worker.record
        if not is_coupled:
            moves, margin = worker.grant(MOVE_SECONDS), 1 + int(cooled(*MARGIN, progress) * sizes.operation)
            anneal_stages(*context, bursts, worker.rng, moves, temperature, margin)
            worker.count(moves)
        seconds = OPERATION_SECONDS * sizes.operations + 1e-7
        timings = worker.grant(seconds * 4 if is_coupled else seconds / ROUTE_MOVE_SHARE, least=1)
        anneal_routes(*context, trial, worker.rng, timings, temperature, max_passes)
        worker.count(timings)
        if on_solution:
            on_solution(solution)
