"""The four objectives, and their values for a schedule."""

from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import Number, from_ticks


class Metrics(NamedTuple):
    """A schedule's four figures, in the user's unit."""

    setup: Number
    makespan: Number
    tardiness: Number
    flowtime: Number


OBJECTIVES: tuple[str, ...] = Metrics._fields


def choose_objective(instance: Instance, objective: str | None) -> str:
    """The named objective, or by default `setup` where the shop has setups and else `makespan`."""
    if objective is None:
        return "setup" if instance.has_setups else "makespan"
    if objective not in OBJECTIVES:
        raise InputError(f"unknown objective '{objective}'", suggest(str(objective), OBJECTIVES))
    return objective


def objective_decimals(instance: Instance, objective: str) -> int:
    """Tardiness is time × weight, so it has the decimals of both."""
    return instance.decimals + (instance.weight_decimals if objective == "tardiness" else 0)


def objective_value(instance: Instance, objective: str, ticks: int) -> Number:
    return from_ticks(ticks, objective_decimals(instance, objective))


def figures(instance: Instance, total_setup: int, ends: Sequence[int], scale: int = 1) -> tuple[int, ...]:
    """The four objectives from the sum of the setups and each job's end, all in ticks × scale."""
    jobs = list(zip(instance.jobs, ends, strict=True))
    tardiness = sum(job.weight * max(0, end - job.due * scale) for job, end in jobs if job.due is not None)
    return total_setup, max(ends), tardiness, sum(end - job.release * scale for job, end in jobs)
