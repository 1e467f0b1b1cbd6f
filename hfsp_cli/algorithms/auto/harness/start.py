"""How a search starts: from its first solutions, and with its kernels compiled on a toy shop."""

from functools import cache
from itertools import islice
from typing import Any

from hfsp_cli.algorithms.auto.harness.rounds import Round
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Kind
from hfsp_cli.algorithms.base import Task, toy_like
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective
from hfsp_cli.runtime.budget import Budget


def is_replanning(task: Task) -> bool:
    """Return whether the search must start from an earlier plan alone.

    A schedule from scratch may be a little less late than that plan, but changes all of it.
    """
    return task.instance.has_earlier_plan and task.start_from is not None


def share_first_solutions(team: Team[Any]) -> None:
    """Offer all workers the given start, and some solutions that are quick to build."""
    first = team.workers[0]
    if team.task.start_from is not None:
        team.offer_to_all(first.solution_of(team.task.start_from))
    for solution in islice(first.first_solutions(), 0 if is_replanning(team.task) else first.allowance):
        first.count(1)
        team.offer_to_all(solution)


def compile_round(kind: type[Kind], instance: Instance, search: Round[Kind]) -> None:
    """Compile or load the kernels of a round, by running it on a toy shop that needs the same code."""
    _run_round_once(kind, toy_like(instance), search)


@cache
def _run_round_once(kind: type[Kind], toy: Instance, search: Round[Kind]) -> None:
    with Team(Task(toy, Objective("makespan"), 1, Budget(max_evaluations=400)), kind) as team:
        share_first_solutions(team)
        team.leader.solution_of(team.leader.best_sequences())
        search(team.leader, 1.0, team.leader.magnitudes())
