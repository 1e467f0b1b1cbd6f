"""Results without a search."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from hfsp_cli.algorithms.base import check_choice
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch
from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation, Schedule, Sequences, timetable
from hfsp_cli.model.sequences import sequences_of_lines
from hfsp_cli.model.step_matching import with_steps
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
    refuse_infeasible(instance)
    numbers = range(len(instance.jobs)) if order is None else _job_numbers(instance, order)
    return checked_result(instance, dispatch(instance, numbers, machine_rule), objective)


def evaluate_plan(
    instance: Instance, operations: Iterable[Operation], objective: str | None = None
) -> Result:
    """Time and check a plan, of which only the sequence of the rows on each machine is read."""
    return checked_result(instance, sequences_in(instance, operations), choose_objective(instance, objective))


def sequences_in(instance: Instance, operations: Iterable[Operation]) -> Sequences:
    """Return the order of work on each machine, as given. Each operation must be there once."""
    network, stages = instance.network, {stage.name: stage for stage in instance.stages}
    lines: list[list[int]] = [[] for _ in range(instance.machine_count)]
    for row in with_steps(instance, operations):
        job, stage = _look_up("job", row.job, instance.job_index), _look_up("stage", row.stage, stages)
        if row.machine not in stage.machines:
            raise InputError(
                f"stage '{row.stage}' has no machine '{row.machine}'", suggest(row.machine, stage.machines)
            )
        machine = instance.stage_machines[row.stage].start + stage.machines.index(row.machine)
        if network.mode_on(op := _operation_of(instance, job, row), machine) == NONE:
            able = ", ".join(network.machine_names[each] for each in network.machine[network.modes_of(op)])
            work = network.describe(op) if network.is_step[op] else f"job '{row.job}'"
            raise InputError(f"machine '{row.machine}' can't take {work}", f"Move it to one of: {able}.")
        lines[machine].append(op)
    counts = Counter(chain(*lines))
    for op, (name, step) in enumerate(network.keys):
        if counts[op] != 1:
            where = f"for step '{step}'" if network.is_step[op] else f"in stage '{step}'"
            raise InputError(f"job '{name}' has {counts[op] or 'no'} rows {where}", "Give it exactly one.")
    return sequences_of_lines(instance, lines)


def _operation_of(instance: Instance, job: int, row: Operation) -> int:
    steps = [step.name for step in instance.jobs[job].steps] if row.key not in instance.network.index else ()
    if steps and row.step is None:
        raise InputError(f"job '{row.job}' has more rows than steps", "Give it one for each.")
    if steps:
        raise InputError(f"job '{row.job}' has no step '{row.step}'", suggest(row.key[1], steps))
    key = row.key if instance.jobs[job].steps else (row.job, row.stage)
    if key not in instance.network.index:
        raise InputError(f"job '{row.job}' skips stage '{row.stage}'", "Delete its row there.")
    return instance.network.index[key]


def _look_up(kind: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise InputError(f"the shop has no {kind} '{name}'", suggest(name, known))
    return known[name]


def with_bound(instance: Instance, result: Result) -> Result:
    """Add the bound that a search would start from. It is a step of its own, since it may need a kernel."""
    bound = Objective(result.objective).from_ticks(instance, lower_bound(instance, result.objective))
    return replace(result, lower_bound=bound, status="optimal" if bound == result.value else "feasible")


def checked_result(instance: Instance, plan: Sequences | Schedule, objective: str) -> Result:
    return result_from_operations(instance, timetable(instance, plan), objective)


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
