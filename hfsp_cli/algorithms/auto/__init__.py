"""The strong solver. `strategies` chooses its search, and docs/auto.md tells how the parts fit together."""

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, NoParameters, Outcome, Task
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.pool import MAX_WORKERS


def search(task: Task, parameters: NoParameters) -> Outcome:
    from hfsp_cli.algorithms.auto.strategies import search_task

    return search_task(task)


def prepare(task: Task, parameters: NoParameters) -> None:
    from hfsp_cli.algorithms.auto.strategies import compile_task

    compile_task(task)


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
    rules=ALL_RULES,
    objectives=EVERY_OBJECTIVE,
)
