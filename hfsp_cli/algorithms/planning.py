"""A planner's defaults, and the plan by due date that theirs is held against."""

from dataclasses import replace

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.algorithms.run import Request
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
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


def due_date_order(instance: Instance) -> list[str]:
    """Return the job names by due date, then by falling weight. Jobs without a due date come last."""
    dated = [job for job in instance.jobs if job.due is not None]
    dated.sort(key=lambda job: (job.due, -job.weight))
    return [job.name for job in (*dated, *(job for job in instance.jobs if job.due is None))]


def by_due_date(instance: Instance) -> Result | None:
    """Schedule by earliest due date, each job where it ends first. Return None if shifts run out."""
    try:
        return evaluate_order(instance, due_date_order(instance), machine_rule="earliest_finish")
    except NoScheduleError:
        return None
