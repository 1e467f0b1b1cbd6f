"""The plain checker. It reads the rules straight from the instance.

It shares no code with the kernels, the network, the timer or `WorkingTime`, so it can catch their mistakes.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from hfsp_cli.model.checker.rules import ScheduleChecker
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation


@dataclass(frozen=True)
class Verdict:
    """A message for each broken rule, and the schedule's metrics if the schedule itself breaks none."""

    faults: tuple[str, ...]
    metrics: Metrics | None

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


def check_schedule(
    instance: Instance,
    operations: Iterable[Operation],
    stated_setups: bool = True,
    replanning: Replanning | None = None,
) -> Verdict:
    """Check the operations against every rule. Without `stated_setups`, their `setup` is not read.

    On a machine they run in order of time; where operations of no length tie, in the order given.
    With `replanning`, those that had ended by then are facts, and those that were running keep their start.
    """
    checker = ScheduleChecker(instance, stated_setups, replanning)
    faults = tuple(checker.faults(operations))
    return Verdict(faults, None if faults else checker.metrics())


def check_result(instance: Instance, result: Result) -> Verdict:
    """Check a result's schedule, and that its stated metrics, value, bound and status agree with it."""
    verdict = check_schedule(instance, result.operations, replanning=result.replanning)
    if verdict.metrics is None:
        return verdict
    objective, actual = Objective(result.objective), verdict.metrics._asdict()
    if "changes" not in actual and "changes" in (*result.metrics._asdict(), *objective.metrics):
        return Verdict(("the result counts changes, but records no earlier plan",), verdict.metrics)
    faults = [
        f"the {name} is given as {stated}, but the schedule's is {actual[name]}"
        for name, stated in result.metrics._asdict().items()
        if stated != actual[name]
    ]
    level, value, bound = objective.levels[0], objective.values(verdict.metrics)[0], result.lower_bound
    if result.value != value:
        faults.append(f"the value is given as {result.value}, but the schedule's {level} is {value}")
    if bound is not None and bound > value:
        faults.append(f"the lower bound {bound} is above the schedule's {level} of {value}")
    if result.status == "optimal" and bound is not None and bound < value:
        faults.append(f"the status is optimal, but the lower bound {bound} is below the value {value}")
    if result.max_makespan is not None and actual["makespan"] > result.max_makespan:
        faults.append(f"the makespan {actual['makespan']} is above the limit of {result.max_makespan}")
    return Verdict(tuple(faults), verdict.metrics)
