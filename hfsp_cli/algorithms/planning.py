"""A planner's defaults, and the plan by due date that theirs is held against."""

from contextlib import suppress
from dataclasses import replace

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.algorithms.run import Request
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.longest_paths import heads_of, tails_of
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import Result
from hfsp_cli.model.units import unit_of

PLANNING_ALGORITHM = "auto"
CHANGE_PRICES = {"s": 900, "min": 15, "h": 0.25, "d": 0.01}  # a quarter of an hour of setup, in each unit


def planning_objective(instance: Instance, is_replanning: bool = False) -> str:
    price = CHANGE_PRICES.get(unit_of(instance.time_unit) or "", 1)
    setup = Objective(f"setup+{price}*changes") if is_replanning else "setup"
    is_due = any(job.due is not None for job in instance.jobs)
    return f"tardiness,{setup},makespan" if is_due else f"makespan,{setup}"


def with_planning_objective(instance: Instance, request: Request) -> Request:
    return request if request.objective else replace(request, objective=planning_objective(instance))


def target_dates(instance: Instance) -> dict[int, int]:
    """Return the soonest of each job's due date, deadline, and end by its pins, for those that have any."""
    dates = [(number, date) for number, job in enumerate(instance.jobs) for date in (job.due, job.deadline)]
    for op in (instance.network.index[pin.job, pin.step] for pin in instance.pins if pin.start is not None):
        end = heads_of(instance).end.item(op) + tails_of(instance).item(op)
        dates.append((instance.network.job.item(op), end))
    return dict(sorted(((job, date) for job, date in dates if date is not None), key=lambda pair: -pair[1]))


def due_date_order(instance: Instance) -> list[str]:
    """Return the job names by their target dates, then by falling weight. Jobs without one come last."""
    jobs, dates = instance.jobs, target_dates(instance)
    dated = sorted(dates, key=lambda job: (dates[job], -jobs[job].weight, job))
    return [jobs[job].name for job in (*dated, *(job for job in range(len(jobs)) if job not in dates))]


def by_due_date(instance: Instance) -> Result | None:
    """Schedule by earliest due date, each job where it ends first.

    If that misses a pin or deadline, their jobs go first. Return None if that fails too, or shifts run out.
    """
    order, pinned = due_date_order(instance), {pin.job for pin in instance.pins if pin.start is not None}
    bound = pinned | {job.name for job in instance.jobs if job.deadline is not None}
    bound_first = sorted(order, key=lambda name: (name not in bound, name not in pinned))
    for names in (order, bound_first) if bound else (order,):
        with suppress(NoScheduleError):
            return evaluate_order(instance, names, machine_rule="earliest_finish")
    return None
