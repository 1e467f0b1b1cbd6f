"""One thread of the search: its random streams, its share of the budget, and its best solution."""

import math
import random
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from hfsp_cli.algorithms.auto.harness.dispatching_rule import Rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.base import NO_LIMIT, Task
from hfsp_cli.kernels.core.cost import GOOD_ENOUGH, MAKESPAN, METRIC_COUNT, Goal, goal_of
from hfsp_cli.kernels.core.rng import new_rng
from hfsp_cli.kernels.core.shop import NEVER, shop_of
from hfsp_cli.model.instance import Instance, per_instance
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.schedule import Sequences
from hfsp_cli.runtime.seeds import derive_seed

SLICE_SECONDS = 0.004
SLICES = 40  # at least, in a round: the temperature changes only between them
EVALUATION_SECONDS = 5e-8  # roughly, to plan a budget that is given in evaluations
LEAST_GRANT = 64  # evaluations


Target = tuple[int, ...]  # values of the first priority levels at which there is nothing left to gain
NO_TARGET = (-1,)
Solution = TypeVar("Solution")


class Aim(NamedTuple):
    """What a worker searches for at present, which need not be its task."""

    objective: Objective
    max_makespan: int = NO_LIMIT
    good_enough: int = 0  # in the first priority level

    @property
    def is_limited(self) -> bool:
        """Whether there is a limit on the makespan."""
        return self.max_makespan < NO_LIMIT


def aim_of(task: Task) -> Aim:
    return Aim(task.objective, task.max_makespan)


@per_instance
def _goal_cache(instance: Instance) -> dict[str, Goal]:
    return {}


def _goal(instance: Instance, aim: Aim) -> Goal:
    """Return the kernels' goal for this aim. The makespan breaks its ties, and then the setup."""
    known = _goal_cache(instance)
    if aim.objective not in known:
        known[aim.objective] = goal_of(instance, aim.objective.then("makespan", "setup"))
    goal = Goal(known[aim.objective].levels.copy(), min(aim.max_makespan, instance.horizon))
    goal.levels[0, GOOD_ENOUGH] = aim.good_enough
    return goal


class Worker(ABC, Generic[Solution]):
    """One thread of the search. Points in its budget are shares from 0 to 1, of time or of evaluations.

    A subclass says what a solution is.
    """

    def __init__(self, task: Task, number: int, allowance: int, halt: threading.Event) -> None:
        self.task, self.number, self.allowance, self.halt = task, number, allowance, halt
        self.instance, self.shop = task.instance, shop_of(task.instance)
        self.rng = new_rng(derive_seed(task.seed, "auto", number))
        self.random = random.Random(derive_seed(task.seed, "auto choices", number))
        self.aim, self.target = aim_of(task), (task.lower_bound, *task.later_bounds)
        self.goal = _goal(self.instance, self.aim)
        self.record = self._new_record()
        self.evaluations = self.used = self.round = 0
        self.lower_bound = 0  # on the task's first level, where the search itself proves one
        self.trace: list[tuple[float, TracePoint[int]]] = []  # each with the share of the budget spent
        self.cpu_seconds = 0.0
        self.seconds = min(task.budget.time_limit or NO_LIMIT, allowance * EVALUATION_SECONDS)
        self._stretch = 1.0  # the share of the budget that `steps` is going through

    @classmethod
    def in_place_of(cls, other: "AnyWorker") -> Self:
        """Return a worker that goes on with another's budget and aim, and has no solution yet."""
        worker = cls.__new__(cls)
        vars(worker).update(vars(other))
        worker.record = worker._new_record()
        return worker

    @abstractmethod
    def _new_record(self) -> Any:
        """Return the kernels' record of the best solution, with its `levels`, and `times` with `metrics`."""

    @abstractmethod
    def _measure(self, solution: Solution) -> None: ...

    @property
    @abstractmethod
    def num_modes(self) -> int:
        """The number of pairs of operation and machine that a dispatching rule looks through."""

    @property
    @abstractmethod
    def best(self) -> Solution:
        """A copy of the best solution."""

    @abstractmethod
    def copy_of(self, solution: Solution) -> Solution: ...

    @abstractmethod
    def solution_of(self, sequences: Sequences) -> Solution: ...

    @abstractmethod
    def sequences_of(self, solution: Solution) -> list[list[list[int]]]: ...

    @abstractmethod
    def magnitudes(self) -> Magnitudes:
        """Return the typical times and sizes in the best solution."""

    @abstractmethod
    def first_solutions(self) -> Iterator[Solution]: ...

    @abstractmethod
    def dispatch(self, rule: Rule, window: int, sizes: Magnitudes) -> Solution:
        """Return the solution of a dispatching rule, and count its evaluations."""

    @property
    def values(self) -> tuple[int, ...]:
        """The best solution's value in every priority level."""
        return tuple(self.record.levels.tolist())

    @property
    def evaluations_left(self) -> int:
        return self.allowance - self.used

    def best_sequences(self) -> list[list[list[int]]]:
        return self.sequences_of(self.best)

    def set_aim(self, aim: Aim, target: Target, solution: Solution) -> None:
        """Take another aim and target, with this solution as the best so far."""
        self.aim, self.goal, self.target = aim, _goal(self.instance, aim), target
        self.record = self.record._replace(levels=np.full(len(self.goal.levels), NEVER, np.int64))
        self.offer(solution)

    def offer(self, solution: Solution) -> list[int]:
        """Time the solution, keep it if it is the best, and return its metrics."""
        self._measure(solution)
        self._extend_trace()
        return self.record.times.metrics.tolist()

    def cost_of(self, metrics: list[int]) -> list[int]:
        """Return what ranks solutions with these metrics: how far they pass limits, then each level."""
        excess = max(0, metrics[MAKESPAN] - self.goal.max_makespan) + sum(metrics[METRIC_COUNT:])
        return [excess, *self.goal.levels[:, :METRIC_COUNT] @ metrics[:METRIC_COUNT]]

    def prove(self, bound: int) -> None:
        """Record that no solution is below `bound` in the task's first priority level."""
        self.lower_bound = max(self.lower_bound, bound)
        self.target = (max(self.target[0], bound), *self.target[1:])

    def spent(self) -> float:
        """Return the share of the budget that is spent."""
        by_clock = self.task.seconds() / (self.task.budget.time_limit or math.inf)
        if self.task.budget.max_evaluations:  # the clock's noise must not touch a run that evaluations end
            return max(math.floor(by_clock * 20) / 20, self.used / self.allowance if self.allowance else 1.0)
        return by_clock

    def draw(self, span: tuple[float, float]) -> float:
        """Draw a number log-uniformly from the span. No one heat suits all shops, so each round draws one."""
        return span[0] * math.pow(span[1] / span[0], self.random.random())

    def goes_on(self, until: float) -> bool:
        """Return whether to search on: the target is unmet, `until` lies ahead, and nobody has stopped."""
        if all(value <= goal for value, goal in zip(self.values, self.target, strict=False)):
            if not self.task.budget.max_evaluations:
                self.halt.set()
            return False
        return self.spent() < until and not self.halt.is_set() and not self.task.monitor.should_stop()

    def steps(self, until: float) -> Iterator[float]:
        """Yield the progress from 0 to 1 on the way to `until`, once for each slice of work."""
        start = self.spent()
        while self.goes_on(until):
            self._stretch = until - start
            yield min(1.0, (self.spent() - start) / (until - start))

    def part(self, share: float, until: float) -> float:
        """Return the point in the budget that lies this share of the way from now to `until`."""
        return min(until, self.spent() + share * (until - self.spent()))

    def seconds_until(self, until: float) -> float:
        """Return the seconds left before `until`; an estimate, where the budget is in evaluations."""
        return (until - self.spent()) * self.seconds

    def grant(self, seconds_each: float, least: int = LEAST_GRANT) -> int:
        """Return how many evaluations of about this cost the next slice may make."""
        share = self._stretch / SLICES
        seconds = min(SLICE_SECONDS, share * (self.task.budget.time_limit or math.inf))
        wanted = int(min(seconds / seconds_each, share * self.allowance))
        return min(max(least, wanted), self.evaluations_left)

    def count(self, evaluations: int) -> None:
        """Charge these evaluations to the budget, and extend the trace if the best has improved."""
        self.evaluations += evaluations
        self.used = min(self.allowance, self.used + (evaluations or LEAST_GRANT))
        self._extend_trace()

    def _extend_trace(self) -> None:
        cost = int(self.record.levels[0])
        if self.aim == aim_of(self.task) and (not self.trace or cost < self.trace[-1][1].value):
            point = TracePoint(self.round, self.evaluations, self.task.seconds(), cost)
            self.trace.append((self.spent(), point))


AnyWorker = Worker[Any]
Kind = TypeVar("Kind", bound=AnyWorker)
