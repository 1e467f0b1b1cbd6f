"""The search for the makespan: a permutation built from both ends, then the machine sequences."""

import math

from hfsp_cli.algorithms.auto.flow import one_stage
from hfsp_cli.algorithms.auto.flow.pipeline import is_plain
from hfsp_cli.algorithms.auto.flow.soft_makespan import Resequencer, unit_temperature
from hfsp_cli.algorithms.auto.flow.two_ends import search_two_ends
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker, compile_flow_round
from hfsp_cli.algorithms.auto.harness.dispatching import search_dispatching, tune_dispatching_rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import cooled, explore_and_refine, is_rushed, round_seconds
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective

# In a plain shop the permutation is nearly the schedule, so it gets most of a round and is only polished.
PLAIN_TWO_ENDS_SHARE, PLAIN_HEATS = 0.75, (0.15, 0.4)
TWO_ENDS_SHARE, HEATS = 0.07, (0.7, 1.3)
REFINING_HEATS = 0.1, 0.4
SOFTNESS = 0.35, 0.1  # mean operations, at the start of a hot round and at the end of any
TEMPERATURE = 0.4, 0.055
FEW_JOBS = 50
LEAST_SHARE_OF_ROUND = 1e-4


def search_makespan(team: FlowTeam, until: float) -> None:
    if not is_plain(team.task.instance):
        search_dispatching(team, until)
    if one_stage.suits_one_stage_search(team.task.instance):
        one_stage.search_one_stage(team, until)
    else:
        explore_and_refine(team, until, _fresh_round, _refine_best_round)


def compile_makespan(instance: Instance, aim: Aim) -> None:
    compile_flow_round(instance, tune_dispatching_rule)
    compile_flow_round(instance, _build_and_anneal_toy)
    one_stage.compile_one_stage(instance)


def _build_and_anneal_toy(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    anneal_makespan(worker, search_two_ends(worker, until / 2, 0.5), until, sizes, 1.0)


def meet_the_limit(team: FlowTeam, until: float) -> None:
    """Search for the makespan alone, for as long as the best solution passes the limit on it."""
    leader = team.leader
    if leader.values[0] >= NO_LIMIT:
        aim, target = leader.aim, leader.target
        team.set_aim(Aim(Objective("makespan")), (aim.max_makespan,))
        search_makespan(team, until)
        team.set_aim(aim, target)


def _fresh_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    """Build a new solution from both ends, if there is time, and anneal it."""
    plain, seam = is_plain(worker.instance), worker.random.uniform(0.3, 0.7)
    if plain and worker.shop.num_jobs <= FEW_JOBS:  # no job overtakes across a seam, so try without one
        seam = worker.random.choice((0, seam, 1))
    share, heats = (PLAIN_TWO_ENDS_SHARE, PLAIN_HEATS) if plain else (TWO_ENDS_SHARE, HEATS)
    solution = worker.best
    if sizes.stages > 1 and (plain or not is_rushed(worker, until, sizes)):
        solution = search_two_ends(worker, worker.part(share, until), seam)
    anneal_makespan(worker, solution, until, sizes, _draw_heat(worker, heats, until, sizes))


def _refine_best_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    anneal_makespan(worker, worker.best, until, sizes, _draw_heat(worker, REFINING_HEATS, until, sizes))


def _draw_heat(worker: FlowWorker, heats: tuple[float, float], until: float, sizes: Magnitudes) -> float:
    """Draw a round's heat, lower if it is rushed: it has no time to rebuild what dispatching has built."""
    heat = worker.draw(heats)
    if is_plain(worker.instance) or not is_rushed(worker, until, sizes):
        return heat
    return min(heat, math.sqrt(max(LEAST_SHARE_OF_ROUND, worker.seconds_until(until) / round_seconds(sizes))))


def anneal_makespan(
    worker: FlowWorker, solution: Solution, until: float, sizes: Magnitudes, heat: float
) -> None:
    """Anneal the machine sequences for the makespan. A heat of 1 melts them, and a tenth polishes them."""
    walk, hottest = Resequencer(worker, solution), TEMPERATURE[0] * heat
    for progress in worker.steps(until):
        softness = sizes.operation * cooled(SOFTNESS[0] * heat**0.4, SOFTNESS[1], progress)
        temperature = unit_temperature(sizes) * cooled(hottest, min(TEMPERATURE[1], hottest / 5), progress)
        energy = Energy(softness, temperature, 0.0, 1.0, 0.0)
        walk.sweep(energy)
        if sizes.stages > 1 and not is_plain(worker.instance):
            walk.reinsert(energy)
