"""From a first solution to the search that suits the shop and the objective. Fast paths are chosen here."""

from collections.abc import Callable

import numpy as np

from hfsp_cli.algorithms.auto.flow.completion_times import search_completion_times
from hfsp_cli.algorithms.auto.flow.makespan import search_makespan
from hfsp_cli.algorithms.auto.flow.permutation.search import search_permutation
from hfsp_cli.algorithms.auto.flow.permutation.shop import suits_permutation_search
from hfsp_cli.algorithms.auto.flow.total_setup import search_makespan_then_setup, search_total_setup
from hfsp_cli.algorithms.auto.general.search import FIRST_LEVEL_SHARE, is_replanning, search_general
from hfsp_cli.algorithms.auto.harness.solutions import decoded_solution, solution_of
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective

Search = Callable[[Team, float], None]  # until that point in the budget

# These searches assume fixed durations and unlimited buffers: a shop without any of `Instance.rules`.
FAST_PATHS: dict[str, Search] = {
    "makespan,setup": search_makespan_then_setup,
    "makespan": search_makespan,
    "setup": search_total_setup,
    "setup,makespan": search_total_setup,
    "tardiness": search_completion_times,
    "flowtime": search_completion_times,
}


def fast_path(instance: Instance, objective: Objective) -> Search | None:
    return None if instance.rules else FAST_PATHS.get(objective)


def first_rank_path(instance: Instance, objective: Objective) -> Search | None:
    """That for setup would spend its time on breaking ties by the makespan."""
    first = objective.levels[0]
    return None if first == "setup" else fast_path(instance, first)


def optimise(team: Team) -> None:
    start(team)
    task = team.task
    if task.max_makespan < NO_LIMIT or not suits_permutation_search(task.instance, task.objective):
        search_for_aim(team, team.finish)
    elif len(task.objective.levels) > 1:
        search_permutation(team, FIRST_LEVEL_SHARE * team.finish)
        search_general(team, team.finish, first=1)
    else:
        search_permutation(team, team.finish)


def search_for_aim(team: Team, until: float) -> None:
    instance, aim, target = team.leader.instance, team.leader.aim, team.leader.target
    if whole := fast_path(instance, aim.objective):
        whole(team, until)
    elif first := first_rank_path(instance, aim.objective):
        team.turn_to(aim, target[:1])
        first(team, team.spent() + FIRST_LEVEL_SHARE * (until - team.spent()))
        team.turn_to(aim, target)
        search_general(team, until, first=1)
    else:
        search_general(team, until)


def start(team: Team) -> None:
    """A first solution at once: the given one, and jobs in order of release, of work or of due date."""
    first = team.workers[0]
    shop, metrics = first.shop, first.aim.objective.metrics
    if team.task.start_from is not None:
        team.share(solution_of(shop, team.task.start_from))
    if is_replanning(team.task):
        return
    keys = [shop.release]
    if not {"makespan", "setup"}.issuperset(metrics):
        work = shop.times.clip(0).mean(axis=0) * len(shop.has_setups)
        keys += [(shop.release + work).astype(np.int64), shop.due]
    rule = LEAST_SETUP if metrics[0] == "setup" else EARLIEST_FINISH
    for key in keys[: first.allowance]:
        first.count(1)
        team.share(decoded_solution(shop, np.argsort(key, kind="stable"), rule))
