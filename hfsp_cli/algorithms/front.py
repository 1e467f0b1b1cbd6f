"""The Pareto front of two metrics."""

import time
from collections.abc import Sequence
from dataclasses import replace

from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.run import Request, prepare, refuse_impossible_limit, result_of
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import METRICS
from hfsp_cli.model.objectives import choose_objective
from hfsp_cli.model.result import Front
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor

DEFAULT_FRONT_METRICS = "setup", "makespan"


def two_metrics(objectives: str | Sequence[str]) -> tuple[str, str]:
    """Parse and check the two metrics of a front."""
    names = objectives.split(",") if isinstance(objectives, str) else objectives
    names = [str(name).strip() for name in names] if isinstance(names, Sequence) else []
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"the objectives are {objectives!r}", "Give two metrics, such as tardiness,setup.")
    for name in names:
        if name not in METRICS:
            raise InputError(f"unknown metric '{name}'", suggest(name, METRICS))
    return names[0], names[1]


def prepare_front(
    instance: Instance, monitor: Monitor | None = None, metrics: Sequence[str] = DEFAULT_FRONT_METRICS
) -> None:
    """Check the front's metrics and compile its kernels, before the clock starts."""
    from hfsp_cli.algorithms.auto.trade_off import compile_trade_off
    from hfsp_cli.kernels.jit import on_compiling

    choose_objective(instance, ",".join(metrics))
    with on_compiling((monitor or Monitor()).compiling):
        compile_trade_off(instance, *metrics)


def find_front(
    instance: Instance,
    seed: int = 1,
    budget: Budget | None = None,
    max_makespan: Number | None = None,
    workers: int | None = 1,
    monitor: Monitor | None = None,
    objectives: str | Sequence[str] = DEFAULT_FRONT_METRICS,
) -> Front:
    """Search for the Pareto front of two metrics. The budget and each point's effort are the whole run's."""
    from hfsp_cli.algorithms.auto.trade_off import front_team, search_trade_off

    metrics = two_metrics(objectives)
    request = Request("auto", metrics[0], seed, budget or Budget(), max_makespan, workers=workers)
    prepare_front(instance, monitor, metrics)
    lower_bound(instance, metrics[1])
    task = prepare(instance, request, monitor)
    refuse_impossible_limit(task)
    task.started, cpu = time.perf_counter(), time.thread_time()
    is_turned = metrics == DEFAULT_FRONT_METRICS[::-1]  # the search has a fast path for the usual order
    with front_team(task) as team:
        archive = search_trade_off(team, *(DEFAULT_FRONT_METRICS if is_turned else metrics))
        effort = replace(team.outcome(), trace=[])
    wall, cpu = task.seconds(), time.thread_time() - cpu
    outcomes = [
        replace(effort, sequences=team.leader.sequences_of(archive[point]), value=point[is_turned])
        for point in sorted(archive, reverse=is_turned)
    ]
    # With no point, the best that ends too late gives the error.
    points = tuple(result_of(task, request, outcome, wall, cpu) for outcome in outcomes or [effort])
    return Front(points, task.monitor.should_stop(), metrics)
