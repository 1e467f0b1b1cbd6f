"""The paper's GA, adaptive GA and island GA: one method with different parameters."""

from typing import Any

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, Outcome, Task, load_kernels, toy_like
from hfsp_cli.algorithms.genetic.parameters import GeneticParameters
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.runtime.budget import Budget

MAX_GENES = 100_000_000


def search(task: Task, parameters: GeneticParameters) -> Outcome:
    from hfsp_cli.algorithms.genetic.islands import run_islands  # late, since it loads numba

    return run_islands(task, parameters)


def prepare(task: Task, parameters: GeneticParameters) -> None:
    if parameters.population * parameters.islands * len(task.instance.jobs) > MAX_GENES:
        raise InputError(
            f"population × islands × jobs passes the limit of {MAX_GENES:,}", "Use a smaller population."
        )
    load_kernels(search, GeneticParameters(population=2), toy_like(task.instance))


def start_workers(task: Task, parameters: GeneticParameters) -> None:
    from hfsp_cli.algorithms.genetic.islands import open_island_pool

    if task.host.starts_processes and task.workers > 1:
        open_island_pool(task, parameters)


def _variant(name: str, summary: str, **parameters: Any) -> Algorithm:
    """Return the table's entry for a genetic algorithm with these default parameters."""
    defaults = GeneticParameters(**parameters)
    return Algorithm(
        name,
        summary,
        search,
        defaults,
        Budget(generations=300),
        prepare,
        lambda p: p.islands,
        rules=ALL_RULES,
        objectives=EVERY_OBJECTIVE,
        start_workers=start_workers,
    )


_ISLANDS = {"adaptive": True, "selection": "elite", "islands": 2}

GA = _variant("ga", "the paper's plain genetic algorithm")
AGA = _variant("aga", "the paper's GA with adaptive rates", adaptive=True)
PIGA = _variant("piga", "the paper's island GA with elite selection and fusion", **_ISLANDS)
PIGA_PLUS = _variant(
    "piga+", "PIGA that keeps its populations free of copies", **_ISLANDS, remove_duplicates=True
)
