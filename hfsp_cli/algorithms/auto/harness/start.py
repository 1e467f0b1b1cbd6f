"""How a search starts: from its first solutions, and with its kernels compiled on a toy shop."""

from functools import cache

import numpy as np

from hfsp_cli.algorithms.auto.harness.rounds import Round
from hfsp_cli.algorithms.auto.harness.solutions import decoded_solution, solution_of
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.base import Task, toy_like
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective
from hfsp_cli.runtime.budget import Budget


def is_replanning(task: Task) -> bool:
    """Return whether the search must start from an earlier plan alone.

    A schedule from scratch may be a little less late than that plan, but changes all of it.
    """
    return task.instance.has_earlier_plan and task.start_from is not None


def share_first_solutions(team: Team) -> None:
    """Offer all workers the given start, and the jobs dispatched by release, by work and by due date."""
    first = team.workers[0]
    shop, metrics = first.shop, first.aim.objective.metrics
    if team.task.start_from is not None:
        team.offer_to_all(solution_of(shop, team.task.start_from))
    if is_replanning(team.task):
        return
    keys = [shop.release]
    if not {"makespan", "setup"}.issuperset(metrics):
        work = shop.times.clip(0).mean(axis=0) * shop.num_stages
        keys += [(shop.release + work).astype(np.int64), shop.due]
    rule = LEAST_SETUP if metrics[0] == "setup" else EARLIEST_FINISH
    for key in keys[: first.allowance]:
        first.count(1)
        team.offer_to_all(decoded_solution(shop, np.argsort(key, kind="stable"), rule))


def compile_round(instance: Instance, search: Round) -> None:
    """Compile or load the kernels of a round, by running it on a toy shop that needs the same code."""
    _run_round_once(toy_like(instance), search)


@cache
def _run_round_once(toy: Instance, search: Round) -> None:
    with Team(Task(toy, Objective("makespan"), 1, Budget(max_evaluations=400))) as team:
        share_first_solutions(team)
        search(team.leader, 1.0, team.leader.magnitudes())
