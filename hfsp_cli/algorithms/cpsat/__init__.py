"""`cpsat`: OR-Tools' CP-SAT from a warm start, for proofs on small shops. It needs the extra `exact`."""

import importlib
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

from hfsp_cli.algorithms.auto import AUTO
from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, Outcome, Task, check_switch
from hfsp_cli.algorithms.cpsat.limits import MAX_MODEL_SIZE, model_fits, model_size, workers_for
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import ForwardingMonitor
from hfsp_cli.runtime.pool import MAX_WORKERS

WARM_START_SHARE = 0.2
WARM_SECONDS_PER_OPERATION = 0.01


@dataclass(frozen=True)
class CpsatParameters:
    warm_start: bool = True

    def __post_init__(self) -> None:
        check_switch("warm_start", self.warm_start)


def prepare(task: Task, parameters: CpsatParameters) -> None:
    """Load OR-Tools, and the kernels of the warm start."""
    try:
        importlib.import_module("hfsp_cli.algorithms.cpsat.lexicographic")
    except ImportError:
        hint = 'Install it with: pip install ortools (or, in the checkout, pip install ".[exact]").'
        raise InputError("cpsat needs OR-Tools", hint) from None
    if parameters.warm_start:
        AUTO.get_ready(task, AUTO.defaults)


def search(task: Task, parameters: CpsatParameters) -> Outcome:
    """Get a warm start from `auto`, and improve or prove it with CP-SAT if the model is small enough."""
    from hfsp_cli.algorithms.cpsat.lexicographic import LexicographicSearch

    if not (fits := model_fits(task)):
        given = "that of auto" if parameters.warm_start else "the file's order"
        cause = "for cpsat" if model_size(task) > MAX_MODEL_SIZE else "for cpsat in this time"
        warnings.warn(f"{task.instance.name} is too large {cause}; the schedule is {given}.", stacklevel=1)
        if parameters.warm_start:
            return AUTO.search(task, AUTO.defaults)
    exact = LexicographicSearch(task, None)
    with suppress(NoScheduleError):  # scarce shifts may defeat the start, and yet allow a schedule
        if parameters.warm_start:
            exact = LexicographicSearch(task, AUTO.search(_warm_start_task(task), AUTO.defaults))
        file_sequence = range(len(task.instance.jobs))
        exact.offer(exact.start.sequences or task.start_from or dispatch(task.instance, file_sequence))
    if fits:
        exact.improve(hinted=parameters.warm_start)
    return exact.outcome()


def _warm_start_task(task: Task) -> Task:
    seconds = task.budget.time_limit and task.budget.time_limit * WARM_START_SHARE
    if task.budget.max_evaluations:
        budget = Budget(seconds, math.ceil(task.budget.max_evaluations * WARM_START_SHARE))
    else:
        shop = task.instance
        operations = (
            shop.network.num_operations if "steps" in shop.rules else len(shop.jobs) * len(shop.stages)
        )
        budget = Budget(min(seconds or math.inf, operations * WARM_SECONDS_PER_OPERATION))
    # Its progress shows as the first part of the whole run's.
    monitor = ForwardingMonitor(task.monitor, lambda _, best: task.monitor.progress(task.spent(0), best))
    return replace(task, budget=budget, workers=workers_for(task), monitor=monitor)


CPSAT = Algorithm(
    "cpsat",
    "OR-Tools CP-SAT from a warm start; proves small shops",
    search,
    CpsatParameters(),
    Budget(time_limit=60),
    prepare=prepare,
    cores=lambda parameters: MAX_WORKERS,
    workers_change_result=True,
    counts_generations=False,
    rules=ALL_RULES,
    objectives=EVERY_OBJECTIVE,
)
