"""The metrics of a schedule, as variables of the CP model."""

from collections.abc import Iterator
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.model import DEPOT, ShopModel
from hfsp_cli.model.metrics import ceilings


def add_metric(shop: ShopModel, name: str) -> IntVar:
    if name == "makespan":
        return shop.makespan
    metric = shop.model.new_int_var(0, ceilings(shop.instance)[name], "")
    if name == "max_tardiness":
        shop.model.add_max_equality(metric, [0, *(lateness for _, lateness, _ in _dated_jobs(shop))])
    else:
        shop.model.add(metric == LinearExpr.sum(list(_TERMS[name](shop))))
    return metric


def _dated_jobs(shop: ShopModel) -> Iterator[tuple[int, Any, int]]:
    """Yield the weight, the lateness and the greatest lateness of each job that can be late."""
    for job, end in zip(shop.instance.jobs, shop.job_ends, strict=True):
        if job.due is not None and job.due < shop.horizon:
            yield job.weight, end - job.due, shop.horizon - job.due


def _setup_terms(shop: ShopModel) -> Iterator[Any]:
    return (op.setup for op in shop.operations)


def _flow_time_terms(shop: ShopModel) -> Iterator[Any]:
    return (end - job.release for job, end in zip(shop.instance.jobs, shop.job_ends, strict=True))


def _tardiness_terms(shop: ShopModel) -> Iterator[Any]:
    for weight, lateness, most in _dated_jobs(shop):
        tardiness = shop.model.new_int_var(0, most, "")
        shop.model.add_max_equality(tardiness, [0, lateness])
        yield weight * tardiness


def _late_job_terms(shop: ShopModel) -> Iterator[IntVar]:
    for _, lateness, _ in _dated_jobs(shop):
        is_late = shop.model.new_bool_var("")
        shop.model.add(lateness > 0).only_enforce_if(is_late)
        shop.model.add(lateness <= 0).only_enforce_if(~is_late)
        yield is_late


def _change_terms(shop: ShopModel) -> Iterator[Any]:
    """Yield a term for each operation, which is 1 if it differs from the earlier plan."""
    # This needs `all_circuits`. An operation that does not count hands on its own predecessor.
    if not (earlier := shop.instance.carryover and shop.instance.carryover.earlier):
        return
    model, machines, befores = shop.model, earlier.machine.tolist(), earlier.before.tolist()
    follows = [model.new_int_var(DEPOT, len(machines), "") for _ in machines]
    for arcs in shop.arcs:
        for (before, op), arc in arcs.items():
            if op != DEPOT:
                counts = before == DEPOT or machines[before] >= 0
                model.add(follows[op] == (before if counts else follows[before])).only_enforce_if(arc)
    for op, machine in enumerate(machines):
        if machine >= 0 and op in shop.modes[machine]:
            stays, there = model.new_bool_var(""), shop.operations[op].modes[shop.modes[machine][op]]
            model.add_implication(stays, there)
            model.add(follows[op] == befores[op]).only_enforce_if(stays)
            model.add(follows[op] != befores[op]).only_enforce_if([~stays, there])
            yield 1 - stays
        elif machine >= 0:
            yield 1


_TERMS = {
    "setup": _setup_terms,
    "tardiness": _tardiness_terms,
    "flowtime": _flow_time_terms,
    "late_jobs": _late_job_terms,
    "changes": _change_terms,
}
