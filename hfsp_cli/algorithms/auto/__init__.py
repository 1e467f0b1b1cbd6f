"""The strong solver. docs/auto.md tells how its parts fit together."""

from hfsp_cli.algorithms.auto.working_time import in_elapsed_time, in_working_time
from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, NO_LIMIT, Algorithm, NoParameters, Outcome, Task
from hfsp_cli.model.instance import RULES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.pool import MAX_WORKERS


def search(task: Task, parameters: NoParameters) -> Outcome:
    from hfsp_cli.algorithms.auto.harness.team import Team
    from hfsp_cli.algorithms.auto.strategies import optimise

    if inner := in_working_time(task):
        return in_elapsed_time(inner, search(inner, parameters))
    with Team(task) as team:
        optimise(team)
        return team.outcome()


def prepare(task: Task, parameters: NoParameters) -> None:
    from hfsp_cli.algorithms.auto.warm_up import warm_up

    task = in_working_time(task) or task
    warm_up(task.instance, task.objective, task.max_makespan < NO_LIMIT)


AUTO = Algorithm(
    "auto",
    "the strongest method: searches the machine sequences themselves, on all cores",
    search,
    NoParameters(),
    Budget(time_limit=10),
    prepare,
    cores=lambda parameters: MAX_WORKERS,
    workers_change_result=True,
    counts_generations=False,
    rules=RULES,
    objectives=EVERY_OBJECTIVE,
)
