"""The metrics of a schedule, as variables of the CP model."""

from collections.abc import Iterator
from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.model import DEPOT, ShopModel
from hfsp_cli.kernels.core.shop import shop_of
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
    return (op.setup for ops in shop.operations for op in ops.values())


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
    # This needs `all_circuits`. A job that does not count hands on its own predecessor.
    model = shop.model
    for number, (stage, ops) in enumerate(zip(shop.instance.stages, shop.operations, strict=True)):
        if not shop.instance.has_earlier_plan:
            continue
        rules = shop_of(shop.instance).rules
        assert rules
        rows = rules.operations.reshape(len(shop.operations), -1, 3)[number]
        first = shop.instance.stage_machines[stage.name].start
        machines, befores = [m - first if m >= 0 else -1 for m in rows[:, 1].tolist()], rows[:, 2].tolist()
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
    "setup": _setup_terms,
    "tardiness": _tardiness_terms,
    "flowtime": _flow_time_terms,
    "late_jobs": _late_job_terms,
    "changes": _change_terms,
}
