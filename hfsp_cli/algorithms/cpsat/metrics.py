"""The figures of a schedule, as variables of the CP model."""

from collections.abc import Iterator
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.model import DEPOT, ShopModel
from hfsp_cli.model.metrics import ceilings


def add_figure(shop: ShopModel, name: str) -> IntVar:
    if name == "makespan":
        return shop.makespan
    metric = shop.model.new_int_var(0, ceilings(shop.instance)[name], "")
    if name == "max_tardiness":
        shop.model.add_max_equality(metric, [0, *(lateness for _, lateness, _ in _dated_jobs(shop))])
    else:
        shop.model.add(metric == LinearExpr.sum(list(_TERMS[name](shop))))
    return metric


def _dated_jobs(shop: ShopModel) -> Iterator[tuple[int, Any, int]]:
    """Weight, lateness and the most lateness of each job that can be late."""
    for job, end in zip(shop.instance.jobs, shop.job_ends, strict=True):
        if job.due is not None and job.due < shop.horizon:
            yield job.weight, end - job.due, shop.horizon - job.due


def _setups(shop: ShopModel) -> Iterator[Any]:
    return (op.setup for ops in shop.operations for op in ops.values())


def _flow_times(shop: ShopModel) -> Iterator[Any]:
    return (end - job.release for job, end in zip(shop.instance.jobs, shop.job_ends, strict=True))


def _weighted_tardiness(shop: ShopModel) -> Iterator[Any]:
    for weight, lateness, most in _dated_jobs(shop):
        tardiness = shop.model.new_int_var(0, most, "")
        shop.model.add_max_equality(tardiness, [0, lateness])
        yield weight * tardiness


def _late_jobs(shop: ShopModel) -> Iterator[IntVar]:
    for _, lateness, _ in _dated_jobs(shop):
        is_late = shop.model.new_bool_var("")
        shop.model.add(lateness > 0).only_enforce_if(is_late)
        shop.model.add(lateness <= 0).only_enforce_if(~is_late)
        yield is_late


def _changes(shop: ShopModel) -> Iterator[Any]:
    """This needs `every_order`. A job that does not count hands on its own predecessor."""
    model = shop.model
    for number, (stage, ops) in enumerate(zip(shop.instance.stages, shop.operations, strict=True)):
        if stage.earlier is None:
            continue
        machines, befores = (column.tolist() for column in stage.earlier)
        follows = {job: model.new_int_var(DEPOT, len(machines), "") for job in ops}
        for machine in range(len(stage.machines)):
            for (before, job), arc in shop.arcs.get((number, machine), {}).items():
                if job != DEPOT:
                    counts = before == DEPOT or machines[before] >= 0
                    model.add(follows[job] == (before if counts else follows[before])).only_enforce_if(arc)
        for job, op in ops.items():
            if machines[job] in op.machines:
                stays, there = model.new_bool_var(""), op.machines[machines[job]]
                model.add_implication(stays, there)
                model.add(follows[job] == befores[job]).only_enforce_if(stays)
                model.add(follows[job] != befores[job]).only_enforce_if([~stays, there])
                yield 1 - stays
            elif machines[job] >= 0:
                yield 1


_TERMS = {
    "setup": _setups,
    "tardiness": _weighted_tardiness,
    "flowtime": _flow_times,
    "late_jobs": _late_jobs,
    "changes": _changes,
}
