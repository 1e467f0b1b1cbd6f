"""The search that takes every rule and objective: one priority level after another."""

import math
from functools import partial

from hfsp_cli.algorithms.auto.flow.stage_by_stage import BestStages
from hfsp_cli.algorithms.auto.flow.tours import compile_tours
from hfsp_cli.algorithms.auto.general.annealing import (
    TINY_OPERATIONS,
    anneal_plan,
    compile_annealing,
    search_placement,
)
from hfsp_cli.algorithms.auto.general.beam import search_beam
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.quenching import count_quenches, quenching
from hfsp_cli.algorithms.auto.general.relinking import LocalSearch, search_relinking
from hfsp_cli.algorithms.auto.general.tabu import TABU_SEARCH, run_tabu
from hfsp_cli.algorithms.auto.general.worker import GeneralTeam, GeneralWorker
from hfsp_cli.algorithms.auto.harness.dispatching import search_dispatching
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import (
    explore_and_refine,
    is_rushed,
    long_round_seconds,
    repeat,
    round_seconds,
)
from hfsp_cli.algorithms.auto.harness.start import compile_round, is_replanning
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.kernels.core.shop import NEVER
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective

BEAM_SHARE_OF_ROUND, PLACEMENT_SHARE_OF_ROUND = 0.85, 0.6  # in a coupled shop
TOUR_SHARE, DISPATCHING_SHARE = 0.4, 0.4  # of the first level's time; the second in a very large shop
HEATS, REFINING_HEATS, POLISHING_HEATS = (0.7, 1.4), (0.1, 0.5), (0.1, 0.7)
FULL_ROUND_HEAT, LEAST_ROUND_HEAT = 2.5, 0.02  # factors on those
FEWEST_FOR_TABU = 13  # operations; with fewer, a critical path has too few moves
FEWEST_QUENCHES = 100  # for path relinking
FIRST_LEVEL_SHARE, MIDDLE_LEVEL_SHARE = 0.7, 0.9  # of what is left of the budget


def search_general(team: GeneralTeam, until: float, first: int = 0) -> None:
    """Minimise each priority level from `first` on, each with most of the budget that is left."""
    instance, aim, target = team.task.instance, team.leader.aim, team.leader.target
    # The least setup says nothing of time, and can leave a very long schedule.
    bounds = (*target, lower_bound(instance, "makespan")) if aim.objective == "setup" else target
    # Free routes freeze early into one of many local optima, so more rounds gain more than longer ones.
    length = long_round_seconds if team.leader.centres.is_flow or instance.has_setups else round_seconds
    for level in range(first, len(bounds)):
        share = 1.0 if level == len(bounds) - 1 else MIDDLE_LEVEL_SHARE if level else FIRST_LEVEL_SHARE
        end = team.spent() + share * (until - team.spent())
        team.set_aim(aim, (*[NEVER] * level, bounds[level]))
        if level == 0 and not (instance.is_coupled or is_replanning(team.task)):
            search_dispatching(team, end, DISPATCHING_SHARE)
            if uses_tours(instance, aim.objective) and not aim.is_limited:
                BestStages(team).search(team.spent() + TOUR_SHARE * (end - team.spent()))
            if local_search := _local_search_for(team, end):
                search_relinking(team, end, local_search)
        rounds = partial(_fresh_round, level), partial(_refine_best_round, level)
        explore_and_refine(team, end, *rounds, length)
    team.set_aim(aim, target)
    unmet = [level for level, bound in enumerate(target) if team.leader.values[level] > bound]
    if unmet:  # it gets what the later levels have left
        repeat(team, until, partial(_refine_best_round, unmet[0]), length)


def compile_general(instance: Instance, aim: Aim) -> None:
    if aim.objective == "setup":
        lower_bound(instance, "makespan")  # for the ties
    compile_annealing(instance)
    if instance.is_coupled:
        compile_round(
            GeneralWorker, instance, search_beam if uses_beams(instance, aim.objective) else _place_toy_jobs
        )
    if uses_tours(instance, aim.objective):
        compile_tours(GeneralWorker, instance)
    if uses_tabu(instance, aim.objective):
        compile_round(GeneralWorker, instance, _run_toy_tabu)


def compile_later_levels(instance: Instance, aim: Aim) -> None:
    """Compile what the general search needs after a fast path has searched the first priority level."""
    if len(aim.objective.levels) > 1:
        compile_annealing(instance)


def _place_toy_jobs(worker: GeneralWorker, until: float, sizes: Magnitudes) -> None:
    search_placement(worker, Prices(worker, 0, sizes), until)


def _run_toy_tabu(worker: GeneralWorker, until: float, sizes: Magnitudes) -> None:
    run_tabu(worker, worker.best, until)


def uses_tours(instance: Instance, objective: Objective) -> bool:
    """Return whether setup comes first and the stages are independent, so each can have its least setup."""
    return not (instance.is_coupled or instance.has_routes) and objective.levels[0] == "setup"


def uses_tabu(instance: Instance, objective: Objective) -> bool:
    """Return whether the first level is the length of a longest path, in a shop that has steps."""
    is_plain = instance.rules.isdisjoint(("calendars", "max_wait", "blocking", "pins", "deadlines"))
    return is_plain and "steps" in instance.rules and objective.levels[0].metrics == ("makespan",)


def _local_search_for(team: GeneralTeam, until: float) -> LocalSearch | None:
    """Return the search for path relinking, where that does better than rounds of annealing."""
    leader, instance = team.leader, team.task.instance
    sizes, seconds = leader.magnitudes(), leader.seconds_until(until) * len(team.workers)
    if uses_tabu(instance, leader.aim.objective):
        # In a large shop, bursts gather the families much sooner.
        is_too_large = instance.has_setups and is_rushed(leader, until, sizes, 1.0)
        return TABU_SEARCH if sizes.operations >= FEWEST_FOR_TABU and not is_too_large else None
    if leader.centres.is_flow or instance.has_setups or sizes.operations <= TINY_OPERATIONS:
        return None
    return quenching(seconds, sizes) if count_quenches(seconds, sizes) >= FEWEST_QUENCHES else None


def uses_beams(instance: Instance, objective: Objective) -> bool:
    is_for_makespan = objective.levels[0].metrics == ("makespan",)
    return (
        instance.is_coupled
        and is_for_makespan
        and not instance.has_earlier_plan
        and instance.rules.isdisjoint(("after", "pins", "deadlines"))
    )


def _fresh_round(level: int, worker: GeneralWorker, until: float, sizes: Magnitudes) -> None:
    """Run a hot round. In a coupled shop most single moves deadlock, so whole jobs are placed first."""
    prices, solution, heats = Prices(worker, level, sizes), worker.best, HEATS
    if level == 0 and uses_beams(worker.instance, worker.aim.objective):
        solution = search_beam(worker, worker.part(BEAM_SHARE_OF_ROUND, until), sizes) or solution
        heats = POLISHING_HEATS
    elif level == 0 and worker.instance.is_coupled and not is_replanning(worker.task):
        search_placement(worker, prices, worker.part(PLACEMENT_SHARE_OF_ROUND, until))
        solution, heats = worker.best, POLISHING_HEATS
    heat = worker.draw(HEATS if sizes.operations <= TINY_OPERATIONS else heats)
    if level == 0 and not (worker.instance.is_coupled or is_replanning(worker.task)):
        heat *= _affordable_heat(worker, until, sizes)
    anneal_plan(worker, solution, prices, until, sizes, heat)


def _affordable_heat(worker: GeneralWorker, until: float, sizes: Magnitudes) -> float:
    """Return a factor on a round's heat: the shorter it is for its shop, the less it can rebuild."""
    share = min(1.0, max(0.0, worker.seconds_until(until) / long_round_seconds(sizes)))
    return max(LEAST_ROUND_HEAT, FULL_ROUND_HEAT * math.cbrt(share))


def _refine_best_round(level: int, worker: GeneralWorker, until: float, sizes: Magnitudes) -> None:
    heat = worker.draw(REFINING_HEATS) * min(1.0, 2 * _affordable_heat(worker, until, sizes))
    anneal_plan(worker, worker.best, Prices(worker, level, sizes), until, sizes, heat)
