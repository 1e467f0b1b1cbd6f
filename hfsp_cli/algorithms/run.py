"""One run, from a request to a checked result."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, repeat, zip_longest
from typing import Any

from hfsp_cli.algorithms.base import NO_LIMIT, Host, Outcome, Task
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.algorithms.registry import PinnedAlgorithm, get_algorithm
from hfsp_cli.model.errors import BreachError, InputError, NoScheduleError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.result import Result, TracePoint
from hfsp_cli.model.schedule import Schedule, Sequences
from hfsp_cli.model.units import Number, exact_ticks
from hfsp_cli.runtime.budget import Budget, check_count, is_number
from hfsp_cli.runtime.monitor import Monitor
from hfsp_cli.runtime.pool import MAX_WORKERS, available_cores
from hfsp_cli.runtime.seeds import MAX_SEED


@dataclass(frozen=True)
class Request:
    """What to run. With `workers=None`, the cores are used where that pays."""

    algorithm: PinnedAlgorithm = "piga"
    objective: str | None = None
    seed: int = 1
    budget: Budget = field(default_factory=Budget)
    max_makespan: Number | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    workers: int | None = 1
    start_from: Sequences | None = None
    host: Host = field(default_factory=Host)

    def __post_init__(self) -> None:
        get_algorithm(self.algorithm).configure(self.parameters)
        if self.objective is not None:
            Objective(self.objective)
        check_count("seed", self.seed, 0, MAX_SEED)
        if self.workers is not None:
            check_count("workers", self.workers, 1, MAX_WORKERS)
        if self.max_makespan is not None and not (is_number(self.max_makespan) and self.max_makespan >= 0):
            raise InputError(f"max_makespan is {self.max_makespan!r}", "Give a time of 0 or more.")

    def resolved(self) -> dict[str, Any]:
        """Return all of the algorithm's parameters as JSON holds them."""
        return get_algorithm(self.algorithm).recorded(self.parameters)


def new_task(instance: Instance, request: Request, budget: Budget) -> Task:
    """Build the task for a request. Call `add_bounds` before searching."""
    task = Task(
        instance,
        choose_objective(instance, request.objective),
        request.seed,
        budget,
        workers=request.workers or available_cores(),
        workers_are_fixed=request.workers is not None,
        start_from=request.start_from,
        host=request.host,
    )
    refuse_infeasible(instance)
    if request.max_makespan is not None:
        ticks = exact_ticks(request.max_makespan, instance.decimals)
        task.max_makespan = min(NO_LIMIT, math.floor(ticks))
    return task


def add_bounds(task: Task) -> None:
    task.lower_bound, *later = (lower_bound(task.instance, level) for level in task.objective.levels)
    task.later_bounds = tuple(later)


def prepare(instance: Instance, request: Request, monitor: Monitor | None = None) -> Task:
    """Build the task, load its kernels and compute its bounds, before the clock. A repeat is quick."""
    from hfsp_cli.kernels.core.shop import shop_of
    from hfsp_cli.kernels.jit import on_compiling

    algorithm = get_algorithm(request.algorithm)
    task = new_task(instance, request, algorithm.limits(request.budget))
    task.monitor = monitor or task.monitor
    algorithm.refuse_what_it_cannot_take(instance, task.objective)
    with on_compiling(task.monitor.compiling):
        algorithm.get_ready(task, algorithm.configure(request.parameters))
        add_bounds(task)
        if request.max_makespan is not None:
            lower_bound(instance, "makespan")
    shop_of(instance)
    return task


def run(instance: Instance, request: Request, monitor: Monitor | None = None) -> Result:
    """Search, and return the best schedule once the checker has accepted it."""
    algorithm = get_algorithm(request.algorithm)
    task = prepare(instance, request, monitor)
    refuse_impossible_limit(task)
    parameters = algorithm.configure(request.parameters)
    if algorithm.start_workers:
        algorithm.start_workers(task, parameters)
    task.started, cpu = time.perf_counter(), time.thread_time()
    outcome = algorithm.search(task, parameters)
    wall, cpu = task.seconds(), time.thread_time() - cpu
    return result_of(task, request, no_worse_than_start(task, outcome), wall, cpu)


def refuse_impossible_limit(task: Task) -> None:
    if task.max_makespan < NO_LIMIT and (bound := lower_bound(task.instance, "makespan")) > task.max_makespan:
        limit, least = task.instance.time(task.max_makespan), task.instance.time(bound)
        raise NoScheduleError(
            f"no schedule can end by {limit}: the makespan is at least {least}. Raise --max-makespan."
        )


def _is_proved(task: Task, outcome: Outcome, result: Result) -> bool:
    """Return whether every priority level meets a bound: the shop's own, or one that the search proved."""
    known, proved = (task.lower_bound, *task.later_bounds), (outcome.lower_bound, *outcome.later_bounds)
    bounds = map(max, zip_longest(known, proved, fillvalue=0))
    levels = zip(task.objective.levels, chain(bounds, repeat(0)), result.values, strict=False)
    return all(level.from_ticks(task.instance, bound) == value for level, bound, value in levels)


def result_of(task: Task, request: Request, outcome: Outcome, wall: float, cpu: float) -> Result:
    """Check a search's outcome, and turn it into a result."""
    instance, objective = task.instance, task.objective
    stopped = task.monitor.should_stop()
    try:
        result = checked_result(instance, outcome.schedule or outcome.sequences, objective)
    except BreachError as error:
        if stopped:
            raise KeyboardInterrupt from None
        lead = "found no schedule that keeps every pin and deadline. In the best attempt,"
        raise BreachError(error.breaches, lead) from None
    if request.max_makespan is not None and result.metrics.makespan > request.max_makespan:
        if stopped:
            raise KeyboardInterrupt
        raise NoScheduleError(
            f"found no schedule that ends by {request.max_makespan}; the nearest ends at "
            f"{result.metrics.makespan}. Raise --max-makespan, or search for longer with --algo auto."
        )
    bound = max(task.lower_bound, outcome.lower_bound)
    if result.value != objective.from_ticks(instance, outcome.value) or bound > outcome.value:
        raise AssertionError(f"{request.algorithm} gave {outcome.value} with the bound {bound}, for {result}")
    trace = tuple(
        TracePoint(generation, evaluations, round(seconds, 6), objective.from_ticks(instance, value))
        for generation, evaluations, seconds, value in outcome.trace
        if value < NO_LIMIT
    )
    return replace(
        result,
        algorithm=str(request.algorithm),
        seed=request.seed,
        lower_bound=objective.from_ticks(instance, bound),
        status="interrupted" if stopped else "optimal" if _is_proved(task, outcome, result) else "feasible",
        cut_short=outcome.cut_short or None,
        evaluations=outcome.evaluations,
        generations=outcome.generations,
        converged_at=trace[-1].generation if trace else 0,
        cpu_seconds=round(cpu + outcome.worker_cpu_seconds, 6),
        wall_seconds=round(wall, 6),
        workers=outcome.workers,
        max_makespan=request.max_makespan,
        budget=task.budget.to_dict(),
        parameters=request.resolved(),
        trace=trace,
    )


def no_worse_than_start(task: Task, outcome: Outcome) -> Outcome:
    """Return the better of any algorithm's outcome and the task's start, which also opens the trace."""
    if task.start_from is None:
        return outcome
    excess, *levels = start_key = _sort_key(task, task.start_from)
    value = NO_LIMIT if excess else int(levels[0])
    later = [point for point in outcome.trace if point.value < value]
    outcome = replace(outcome, trace=[TracePoint(0, 0, 0.0, value), *later])
    if start_key < _sort_key(task, outcome.schedule or outcome.sequences):
        return replace(outcome, sequences=task.start_from, schedule=None, value=value)
    return outcome


def _sort_key(task: Task, plan: Sequences | Schedule) -> tuple[float, ...]:
    """Return a sort key: the ticks past the limit on the makespan, and then those of each level."""
    try:
        result = checked_result(task.instance, plan, task.objective)
    except NoScheduleError:
        return math.inf, math.inf
    excess = exact_ticks(result.metrics.makespan, task.instance.decimals) - task.max_makespan
    decimals = (level.decimals for level in task.objective.scaled(task.instance))
    return max(0, int(excess)), *map(int, map(exact_ticks, result.values, decimals))
