"""The `Problem` that a user's algorithm searches on, in a run or on its own."""

from dataclasses import replace
from time import thread_time

from hfsp_cli.algorithms.base import NO_LIMIT, Host, check_choice
from hfsp_cli.algorithms.problem import Evaluator
from hfsp_cli.algorithms.run import Request, add_bounds, new_task, result_of
from hfsp_cli.api.arguments import checks_arguments
from hfsp_cli.api.instances import InstanceLike, as_instance
from hfsp_cli.api.results import Result
from hfsp_cli.model.dispatch import MACHINE_RULES
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.budget import Budget


class Problem(Evaluator):
    """A shop and an objective, on which to evaluate permutations and machine sequences. Lower is better."""

    @checks_arguments
    def __init__(
        self,
        instance: InstanceLike,
        objective: str | None = None,
        *,
        machine_rule: str = "first_free",
        max_makespan: Number | None = None,
        max_evaluations: int | None = None,
    ) -> None:
        """Make a problem outside a run. `instance` is an `Instance`, or whatever `read_instance` takes."""
        check_choice("machine_rule", machine_rule, MACHINE_RULES)
        self.instance = as_instance(instance)
        request = Request(objective=objective, max_makespan=max_makespan)
        task = new_task(self.instance, request, Budget(max_evaluations=max_evaluations))
        add_bounds(task)
        super().__init__(task, machine_rule)

    def result(self) -> Result:
        """Return the best schedule so far, once the checker has accepted it."""
        task, cpu = self._task, thread_time() - self._cpu_before
        limit = task.instance.time(task.max_makespan) if task.max_makespan < NO_LIMIT else None
        result = result_of(task, Request(max_makespan=limit), self.outcome(), task.seconds(), cpu)
        parameters = {"machine_rule": MACHINE_RULES[self._rule]}
        return Result.of(replace(result, algorithm=None, seed=None, parameters=parameters))


LIBRARY = Host(Problem)  # a script without a `__main__` guard could not start processes
COMMAND_LINE = Host(Problem, starts_processes=True)
