"""Results without a search."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import TypeVar

from hfsp_cli.algorithms.base import check_choice
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch, refuse_unplaceable_jobs
from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation, Sequences, timetable
from hfsp_cli.model.units import spell_moment

T = TypeVar("T")


def evaluate_order(
    instance: Instance,
    order: Sequence[str] | None = None,
    objective: str | None = None,
    machine_rule: str = "first_free",
) -> Result:
    """Decode job names with the paper's decoder; by default, in the instance's own sequence."""
    check_choice("machine_rule", machine_rule, MACHINE_RULES)
    objective = choose_objective(instance, objective)
    refuse_unplaceable_jobs(instance)
    numbers = range(len(instance.jobs)) if order is None else _job_numbers(instance, order)
    return checked_result(instance, dispatch(instance, numbers, machine_rule), objective)


def evaluate_plan(
    instance: Instance, operations: Iterable[Operation], objective: str | None = None
) -> Result:
    """Time and check a plan, of which only the sequence of the rows on each machine is read."""
    return checked_result(instance, sequences_in(instance, operations), choose_objective(instance, objective))


def sequences_in(instance: Instance, operations: Iterable[Operation]) -> Sequences:
    """Return the jobs on each machine, as given. Each must be once in every stage that it visits."""
    stages = {stage.name: stage for stage in instance.stages}
    sequences: dict[str, list[list[int]]] = {
        name: [[] for _ in stage.machines] for name, stage in stages.items()
    }
    for op in operations:
        job, stage = _look_up("job", op.job, instance.job_index), _look_up("stage", op.stage, stages)
        if op.machine not in stage.machines:
            raise InputError(
                f"stage '{op.stage}' has no machine '{op.machine}'", suggest(op.machine, stage.machines)
            )
        if not stage.visits[job]:
            raise InputError(f"job '{op.job}' skips stage '{op.stage}'", "Delete its row there.")
        if stage.times.item(job, machine := stage.machines.index(op.machine)) == BARRED:
            able = ", ".join(compress(stage.machines, stage.times[job] != BARRED))
            raise InputError(
                f"machine '{op.machine}' can't take job '{op.job}'", f"Move it to one of: {able}."
            )
        sequences[op.stage][machine].append(job)
    for name, stage in stages.items():
        counts = Counter(job for line in sequences[name] for job in line)
        for job, visits in enumerate(stage.visits.tolist()):
            if counts[job] != visits:
                problem = f"job '{instance.jobs[job].name}' has {counts[job] or 'no'} rows in stage '{name}'"
                raise InputError(problem, "Give it exactly one.")
    return list(sequences.values())


def _look_up(kind: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise InputError(f"the shop has no {kind} '{name}'", suggest(name, known))
    return known[name]


def with_bound(instance: Instance, result: Result) -> Result:
    """Add the bound that a search would start from. It is a step of its own, since it may need a kernel."""
    bound = Objective(result.objective).from_ticks(instance, lower_bound(instance, result.objective))
    return replace(result, lower_bound=bound, status="optimal" if bound == result.value else "feasible")


def checked_result(instance: Instance, sequences: Sequences, objective: str) -> Result:
    return result_from_operations(instance, timetable(instance, sequences), objective)


def result_from_operations(
    instance: Instance, operations: Sequence[Operation], objective: str, replanning: Replanning | None = None
) -> Result:
    """Check a schedule and build its result. Every schedule passes through here."""
    verdict = check_schedule(instance, operations, replanning=replanning)
    if verdict.metrics is None:
        raise AssertionError(f"the checker refused a schedule: {verdict.faults[0]}")
    return Result(
        instance=instance.name,
        objective=str(objective),
        value=Objective(objective).values(verdict.metrics)[0],
        metrics=verdict.metrics,
        time_unit=instance.time_unit,
        start=spell_moment(instance.start) if instance.start else None,
        families={job.name: job.family for job in instance.jobs if job.family} or None,
        replanning=replanning,
        operations=tuple(operations),
        shop=instance,
    )


def _job_numbers(instance: Instance, order: Sequence[str]) -> list[int]:
    counts = Counter(order)
    for name, count in counts.items():
        if name not in instance.job_index:
            raise InputError(
                f"the order names an unknown job '{name}'", suggest(str(name), instance.job_index)
            )
        if count > 1:
            raise InputError(f"the order names job '{name}' {count} times", "Name each job once.")
    if missing := [job.name for job in instance.jobs if job.name not in counts]:
        raise InputError(f"the order leaves out {first_few(missing, 10)}", "Name each job once.")
    return [instance.job_index[name] for name in order]
