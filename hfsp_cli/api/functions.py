"""The commands as Python functions. They print nothing, write nothing, and use one core unless told."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeAlias, TypeGuard

from hfsp_cli.algorithms.evaluate import evaluate_order, evaluate_plan, sequences_in, with_bound
from hfsp_cli.algorithms.front import DEFAULT_FRONT_METRICS, find_front
from hfsp_cli.algorithms.planning import PLANNING_ALGORITHM, with_planning_objective
from hfsp_cli.algorithms.registry import AlgorithmLike, pin_algorithm
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.api.arguments import checks_arguments
from hfsp_cli.api.instances import InstanceLike, as_instance
from hfsp_cli.api.problem import LIBRARY
from hfsp_cli.api.results import Front, PlanResult, Result
from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.plans import results
from hfsp_cli.formats.plans.checking import check_stored
from hfsp_cli.formats.plans.replanning import Duration, When, check_replanning_flags, read_replanner
from hfsp_cli.formats.plans.stored import PlanSource, StoredPlan
from hfsp_cli.model.checker import Verdict, check_schedule
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.schedule import Operation, Sequences, earliest_schedule
from hfsp_cli.model.sequences import lines_of
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.budget import Budget

ScheduleLike: TypeAlias = "PlanSource | Sequence[Operation]"


@checks_arguments
def solve(
    instance: InstanceLike,
    algorithm: AlgorithmLike = "piga",
    *,
    objective: str | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    generations: int | None = None,
    max_makespan: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
    workers: int = 1,
    start_from: "ScheduleLike | None" = None,
) -> Result:
    """Run one search, as `hfsp solve` does. Raise NoScheduleError if nothing ends by `max_makespan`.

    `algorithm` is a name, or a function `search(problem, rng)` of your own. The result is never worse than
    the schedule `start_from`, from which `auto` searches on.
    """
    shop, budget = as_instance(instance), Budget(time_limit, max_evaluations, generations)
    start = None if start_from is None else _machine_sequences(shop, start_from)
    pinned, given = pin_algorithm(algorithm), parameters or {}
    request = Request(pinned, objective, seed, budget, max_makespan, given, workers, start, LIBRARY)
    return Result.of(run(shop, request))


def _machine_sequences(shop: Instance, schedule: ScheduleLike) -> Sequences:
    if _is_operations(schedule):
        rows, file = sorted(schedule, key=lambda operation: (operation.start, operation.end)), ""
    else:
        stored = StoredPlan(schedule)
        rows, file = stored.rows_by_time(shop), stored.file
    try:
        sequences = sequences_in(shop, rows)
        earliest_schedule(shop, lines_of(shop, sequences))  # it may miss pins and deadlines
    except InputError as error:
        raise error.located(file, "start_from") from None
    except NoScheduleError as error:
        raise InputError(str(error).removesuffix("."), "", file, "start_from") from None
    return sequences


@checks_arguments
def plan(
    instance: InstanceLike,
    algorithm: AlgorithmLike = PLANNING_ALGORITHM,
    *,
    objective: str | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    generations: int | None = None,
    max_makespan: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    earlier: "PlanSource | None" = None,
    now: When | None = None,
    freeze: Duration | None = None,
    start: str | datetime | None = None,
) -> Result:
    """Solve with the defaults of `hfsp plan`, all cores among them. `.save` writes a planner's files.

    With an `earlier` plan and `now`, it replans, as `--from`, `--now` and `--freeze` do.
    `start` is time 0 of a shop that is yet to be read, as --start is.
    """
    budget = Budget(time_limit, max_evaluations, generations)
    pinned, given = pin_algorithm(algorithm), parameters or {}
    request = Request(pinned, objective, seed, budget, max_makespan, given, workers, host=LIBRARY)
    check_replanning_flags(earlier, now, freeze)
    if start is not None and isinstance(instance, Instance):
        raise InputError(
            "the instance has been read already", "Give `start` to read_instance.", place="start"
        )
    options = {} if start is None else {"start": start}
    if earlier is None or now is None:
        shop = as_instance(instance, **options)
        return PlanResult.of(run(shop, with_planning_objective(shop, request)))
    stored = StoredPlan(earlier)
    shop = as_instance(instance, **stored.shop_options(options, is_earlier=True))
    replanner = read_replanner(shop, stored, now, freeze)
    result = PlanResult.of(replanner.run(request))
    object.__setattr__(result, "baseline", replanner.by_due_date())
    return result


@checks_arguments
def front(
    instance: InstanceLike,
    *,
    seed: int = 1,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    max_makespan: Number | None = None,
    workers: int = 1,
    objectives: str | Sequence[str] = DEFAULT_FRONT_METRICS,
) -> Front:
    """Find the Pareto front of two metrics, sorted by the first."""
    budget = Budget(time_limit, max_evaluations)
    found = find_front(as_instance(instance), seed, budget, max_makespan, workers, objectives=objectives)
    return Front(tuple(map(Result.of, found.points)), found.interrupted, found.objectives)


@checks_arguments
def evaluate(
    instance: InstanceLike,
    order: Sequence[str] | None = None,
    *,
    objective: str | None = None,
    machine_rule: str = "first_free",
    plan: "PlanSource | None" = None,
) -> Result:
    """Decode a sequence of job names with the paper's decoder; by default, the instance's own sequence.

    With a `plan`, it is the schedule that follows from the order of that plan's rows on each machine.
    """
    if plan is not None:
        if order is not None:
            raise InputError("both an order and a plan are given", "Keep one of the two.")
        stored = StoredPlan(plan)
        shop = as_instance(instance, **stored.shop_options({}))
        return Result.of(with_bound(shop, evaluate_plan(shop, stored.rows(shop), objective)))
    names = [name.strip() for name in order.split(",")] if isinstance(order, str) else order
    shop = as_instance(instance)
    return Result.of(with_bound(shop, evaluate_order(shop, names, objective, machine_rule)))


@checks_arguments
def check(instance: InstanceLike, schedule: "ScheduleLike | None" = None) -> Verdict:
    """Return the rules that a result, its operations, a frame or a saved schedule break.

    The verdict is true if there are none. An instance that is not valid raises InputError.
    """
    if schedule is None:
        refuse_infeasible(as_instance(instance))
        return Verdict((), None)
    if _is_operations(schedule):
        return check_schedule(as_instance(instance), schedule)
    stored = StoredPlan(schedule)
    verdicts, _ = check_stored(as_instance(instance, **stored.shop_options({})), stored)
    faults = tuple(fault for verdict in verdicts for fault in verdict.faults)
    return Verdict(faults, verdicts[0].metrics if len(verdicts) == 1 else None)


@checks_arguments
def read_result(path: PathLike, instance: "InstanceLike | None" = None) -> Result:
    """Read a `result.json`. With its `instance`, the result can be drawn and saved again."""
    result = Result.of(results.read_result(path))
    return replace(result, shop=None if instance is None else as_instance(instance))


def _is_operations(schedule: object) -> TypeGuard[Sequence[Operation]]:
    return isinstance(schedule, list | tuple)
