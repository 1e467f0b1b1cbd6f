"""What every algorithm is given, and what it gives back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance, Job, Stage
from hfsp_cli.model.limits import MAX_SUM
from hfsp_cli.model.metrics import METRICS, OBJECTIVES
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.schedule import Schedule, Sequences
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor

if TYPE_CHECKING:
    from hfsp_cli.kernels.core.cost import Goal

NO_LIMIT = MAX_SUM
EVERY_OBJECTIVE = (*METRICS, "weighted sums", "ranks")


class Improvement(TracePoint[int]):
    """A trace point under its released name. `value` is in ticks; NO_LIMIT and more if it ends too late."""


class Host(NamedTuple):
    """What the calling program provides to its runs."""

    problem_type: Any = None  # the subclass of `Evaluator` that a user's function is given
    starts_processes: bool = False  # whether parallel islands get processes, rather than threads


@dataclass
class Task:
    """One run's input, with its clock. All times of the shop are ticks."""

    instance: Instance
    objective: Objective
    seed: int
    budget: Budget
    max_makespan: int = NO_LIMIT
    lower_bound: int = 0  # of the objective's first level
    workers: int = 1
    workers_are_fixed: bool = True  # else fewer will do, where starting them would not pay
    monitor: Monitor = field(default_factory=Monitor)
    started: float = field(default_factory=time.perf_counter)
    start_from: Sequences | None = None
    later_bounds: tuple[int, ...] = ()  # of the objective's other levels
    host: Host = field(default_factory=Host)

    def __post_init__(self) -> None:
        self.objective = Objective(self.objective)

    @cached_property
    def goal(self) -> "Goal":
        """The objective and the limit on the makespan, for the kernels."""
        from hfsp_cli.kernels.core.cost import goal_of

        return goal_of(self.instance, self.objective, self.max_makespan)

    @property
    def evaluation_limit(self) -> int:
        return self.budget.max_evaluations or NO_LIMIT

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def seconds_left(self) -> float:
        return (self.budget.time_limit or math.inf) - self.seconds()

    def spent(self, evaluations: int, generation: int | None = None) -> float:
        """Return the share of the budget that is gone; 1 when the run must end."""
        shares = [self.seconds() / (self.budget.time_limit or math.inf), float(self.monitor.should_stop())]
        if self.budget.max_evaluations:
            shares.append(float(evaluations >= self.evaluation_limit) or evaluations / self.evaluation_limit)
        if generation is not None and self.budget.generations is not None:
            shares.append(generation / self.budget.generations if self.budget.generations else 1.0)
        return min(1.0, max(shares))

    def show(self, share: float, best: int) -> None:
        """Report the share of the budget spent, and the best value in ticks, to the monitor."""
        value = None if best >= NO_LIMIT else self.objective.from_ticks(self.instance, best)
        self.monitor.progress(share, value)


@dataclass(frozen=True)
class Outcome:
    """The best that a search found. Its `value`, of the first level, is held against the checker's."""

    sequences: Sequences
    value: int
    evaluations: int
    generations: int
    trace: list[TracePoint[int]]
    lower_bound: int = 0  # what the search itself proved, for schedules within the limit on the makespan
    workers: int = 1
    worker_cpu_seconds: float = 0.0  # beyond the calling thread's
    later_bounds: tuple[int, ...] = ()  # as `lower_bound` for each later level, among the best in the earlier
    cut_short: bool = False  # whether the budget ended before a construction was complete
    schedule: Schedule | None = None  # the times to keep, unless the sequences start as early as they can


@dataclass(frozen=True)
class Algorithm:
    """An entry of the table of algorithms: a search, its defaults, and what it can take."""

    name: str
    summary: str
    search: Callable[[Task, Any], Outcome]
    defaults: Any  # a frozen dataclass that validates itself
    default_budget: Budget
    prepare: Callable[[Task, Any], None] | None = None  # before the clock starts; default: `load_kernels`
    cores: Callable[[Any], int] = lambda parameters: 1  # the most that one run can use
    workers_change_result: bool = False
    counts_generations: bool = True
    rules: tuple[str, ...] = ()  # those of `ALL_RULES` that it can take
    objectives: tuple[str, ...] = OBJECTIVES  # those of `EVERY_OBJECTIVE`
    # Called just before the clock starts, in the run's own process. It changes no result.
    start_workers: Callable[[Task, Any], None] | None = field(default=None, metadata={"in_digest": False})

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(item.name for item in fields(self.defaults))

    def takes(self, parameter: str) -> bool:
        return parameter in self.parameter_names

    def check_names(self, values: Mapping[str, Any]) -> None:
        for name in values:
            if not self.takes(name):
                hint = suggest(name, self.parameter_names) if self.parameter_names else "It takes none."
                raise InputError(f"{self.name} has no parameter '{name}'", hint)

    def configure(self, values: Mapping[str, Any] | None = None) -> Any:
        """Return the default parameters with these values in their place."""
        self.check_names(values or {})
        return replace(self.defaults, **(values or {}))

    def recorded(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return all of the parameters as JSON holds them."""
        recorded = asdict(self.configure(values))
        return {name: list(value) if isinstance(value, tuple) else value for name, value in recorded.items()}

    def refuse_what_it_cannot_take(self, instance: Instance, objective: str) -> None:
        levels, needed = Objective(objective).terms, list(Objective(objective).metrics)
        if any(len(terms) > 1 or terms[0][1] != 1 for terms in levels):
            needed.append("weighted sums")
        if len(levels) > 1:
            needed.append("ranks")
        for kind, names, taken in (
            ("the shop's", sorted(instance.rules), self.rules),
            ("an objective with", needed, self.objectives),
        ):
            if refused := [name.replace("ranks", "priority levels") for name in names if name not in taken]:
                raise InputError(
                    f"{self.name} can't take {kind} {', '.join(refused)}",
                    "Use another algorithm, such as auto.",
                )

    def get_ready(self, task: Task, parameters: Any) -> None:
        if self.prepare:
            self.prepare(task, parameters)
        else:
            load_kernels(self.search, self.defaults, toy_like(task.instance))

    def limits(self, budget: Budget) -> Budget:
        """Return the budget that holds for a run that was given this one."""
        if not self.counts_generations:
            budget = replace(budget, generations=None)
        return budget if budget.to_dict() else self.default_budget


@dataclass(frozen=True)
class NoParameters:
    pass


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}", suggest(str(value), choices))


def check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}", "Give true or false.")


@cache
def load_kernels(search: Callable[[Task, Any], Outcome], parameters: Any, toy: Instance) -> None:
    """Search a toy shop, so that the kernels are compiled or loaded before a clock runs."""
    search(Task(toy, Objective("flowtime"), 1, Budget(max_evaluations=64)), parameters)


def toy_like(instance: Instance) -> Instance:
    """Return a toy shop that needs the same compiled code: kernels leave out the rules that a shop lacks."""
    has_calendars = "calendars" in instance.rules
    return _build_toy_shop(
        bool(instance.rules),
        has_calendars,
        instance.is_coupled,
        instance.has_routes,
        instance.has_hard_limits,
    )


@cache
def _build_toy_shop(
    has_rules: bool, has_calendars: bool, is_coupled: bool, has_routes: bool, has_limits: bool
) -> Instance:
    stages = (
        Stage(
            name,
            ("M1",),
            np.array([[1], [2], [3]]),
            initial_setups=np.arange(3),
            downtime=(((1, 2),),) if has_calendars else (),
            transport=np.full(3, int(has_rules)),
            blocking=is_coupled,
        )
        for name in "AB"
    )
    last = Job("c", after=("a",) if has_routes else (), deadline=99 if has_limits else None)
    return Instance("toy", (Job("a"), Job("b"), last), tuple(stages))
