"""What a user's algorithm searches on. It counts evaluations, and keeps the best schedule and the trace."""

import copy
from functools import cached_property
from time import perf_counter, thread_time
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.base import Outcome, Task
from hfsp_cli.algorithms.orders import decoded_sequences, slice_size
from hfsp_cli.algorithms.problem import proposals
from hfsp_cli.algorithms.problem.shop_data import ShopData
from hfsp_cli.algorithms.problem.values import Value, ValueScale
from hfsp_cli.model.dispatch import MACHINE_RULES
from hfsp_cli.model.errors import HfspError, NoScheduleError
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.schedule import Sequences
from hfsp_cli.model.units import Number

POLL_SECONDS = 0.02  # between two looks at whether the run is to stop
_INT64 = np.dtype(np.int64)


class BudgetSpent(BaseException):
    """The signal that an evaluation is past the budget. `except Exception` lets it pass."""


class Evaluator(ShopData):
    """Evaluates a user's solutions within a run's budget. `api.problem.Problem` is its public form."""

    @classmethod
    def of_task(cls, task: Task, machine_rule: str) -> Self:
        """Make one for a run, whatever arguments a subclass's constructor takes."""
        evaluator = cls.__new__(cls)
        Evaluator.__init__(evaluator, task, machine_rule)
        return evaluator

    def __init__(self, task: Task, machine_rule: str) -> None:
        from hfsp_cli.algorithms.problem.scorer import Scorer

        super().__init__(task.instance)
        self._task, self._rule = task, MACHINE_RULES.index(machine_rule)
        self._scorer, self._scale = Scorer(task, self._rule), ValueScale(task)
        self._evaluations, self._limit, self._slice = 0, task.evaluation_limit, slice_size(task)
        self._next_poll, self._cpu_before = 0.0, thread_time()
        self._best_levels = [self._scale.no_schedule]
        self._best: Ints | Sequences | None = None
        self._trace: list[TracePoint[int]] = []

    def __repr__(self) -> str:
        state = f"evaluations={self._evaluations}, best={self.best}"
        return f"Problem({self._instance.name!r}, objective={self.objective!r}, {state})"

    @cached_property
    def instance(self) -> Instance:
        """The shop. In a run it is a copy, so that no change to it reaches the checker or another run."""
        return copy.deepcopy(self._instance)

    @property
    def objective(self) -> str:
        return str(self._task.objective)

    @property
    def lower_bound(self) -> Number:
        """A value that no schedule is below in the objective's first priority level."""
        return self._scale.number(self._task.lower_bound)

    @property
    def start_from(self) -> Sequences | None:
        return copy.deepcopy(self._task.start_from)

    @property
    def evaluations(self) -> int:
        return self._evaluations

    @property
    def progress(self) -> float:
        """The share of the budget that is spent; always 0 where there is no limit."""
        return self._task.spent(self._evaluations)

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        if perf_counter() >= self._next_poll:
            self._poll_monitor()
        return self._evaluations >= self._limit

    def _stop_if_done(self) -> None:
        """Raise BudgetSpent past the budget, but allow a first evaluation, so that there is a schedule."""
        if self.done and self._evaluations:
            raise BudgetSpent

    def _poll_monitor(self) -> None:
        task, spent = self._task, self.progress
        task.show(spent, self._best_levels[0])
        if spent >= 1 and self._next_poll:  # not at the first, so that `while not done` gets a turn
            self._limit = 0
        self._next_poll = perf_counter() + min(POLL_SECONDS, task.seconds_left())

    @property
    def best(self) -> Value | None:
        return None if self._best is None else self._scale.value(self._best_levels)

    @property
    def best_order(self) -> Ints | None:
        """The best permutation, or None unless the best schedule came from one."""
        return self._best.copy() if isinstance(self._best, np.ndarray) else None

    @property
    def best_sequences(self) -> Sequences | None:
        if isinstance(self._best, np.ndarray):
            return decoded_sequences(self._instance, self._best, self._rule)
        return copy.deepcopy(self._best)

    def evaluate(self, order: Any) -> Value:
        """Decode a permutation of all job indices, from 0, and return the schedule's value."""
        # A function call would add a tenth to the time, so the usual case makes none of ours.
        if self._evaluations >= self._limit or perf_counter() >= self._next_poll:
            self._stop_if_done()
        if type(order) is not np.ndarray or order.dtype is not _INT64 or order.ndim != 1:
            order = proposals.as_permutation(order, self.num_jobs)
        if (first := self._scorer.score_permutation(order)) < 0:
            raise proposals.permutation_error(order, self.num_jobs)
        self._evaluations += 1
        if first <= self._best_levels[0] and self._record_if_best(self._scorer.levels):
            self._best = order.copy()
        if first < self._scale.unscaled_below:
            return first
        return self._scale.value(self._scorer.levels[0].tolist())

    def evaluate_many(self, orders: Any) -> NDArray[Any]:
        """Return the value of each row's permutation. If the budget ends midway, earlier rows count."""
        table = proposals.job_indices(orders)
        if table is None or (table.shape[1:] != (self.num_jobs,) and table.shape != (0,)):
            raise proposals.permutation_table_error(orders, self.num_jobs)
        table = np.ascontiguousarray(table, np.int64)
        levels, scored = np.empty((len(table), self._scorer.levels.size), np.int64), 0
        while True:
            self._stop_if_done()
            if scored < len(table):
                end = min(len(table), scored + min(self._slice, max(1, self._limit - self._evaluations)))
                if (best := self._scorer.score_permutations(table[scored:end], levels[scored:end])) < 0:
                    raise proposals.permutation_table_error(orders, self.num_jobs)
                self._evaluations += end - scored
                if self._record_if_best(levels[scored:end], best):
                    self._best = table[scored + best].copy()
                scored = end
            if scored == len(table):
                return self._scale.values(levels)

    def evaluate_sequences(self, sequences: Any) -> Value:
        """Return the value of `sequences[stage][machine]`, the jobs on each machine in turn."""
        self._stop_if_done()
        scorer, lines = self._scorer, proposals.flat_sequences(self._instance, sequences)
        queue = proposals.job_indices([job for line in lines for job in line])
        if queue is None or queue.shape != scorer.queue.shape:
            raise proposals.sequences_error(self._instance, lines)
        scorer.queue[...], scorer.lengths[...] = queue, list(map(len, lines))
        if scorer.score_sequences() < 0:
            raise proposals.sequences_error(self._instance, lines)
        self._evaluations += 1
        if self._record_if_best(scorer.levels):
            self._best = proposals.by_stage(self._instance, queue.tolist(), scorer.lengths.tolist())
        return self._scale.value(scorer.levels[0].tolist())

    def decode(self, order: Any) -> Sequences:
        """Return the machine sequences that the decoder makes of a permutation, as one evaluation."""
        self.evaluate(order)
        return decoded_sequences(self._instance, proposals.as_permutation(order, self.num_jobs), self._rule)

    def _record_if_best(self, levels: Ints, best: int = 0) -> bool:
        """Add the latest evaluations, a row each, to the trace if row `best` is a new best, and say if so."""
        if (values := levels[best].tolist()) >= self._best_levels:
            return False
        lows = np.minimum.accumulate(np.append(self._best_levels[0], levels[:, 0]))
        before, seconds = self._evaluations - len(levels), self._task.seconds()
        for row in np.flatnonzero(np.diff(lows)).tolist():
            self._trace.append(TracePoint(0, before + row + 1, seconds, levels.item(row, 0)))
        self._best_levels = values
        return True

    def outcome(self) -> Outcome:
        """Return the best schedule so far as a search's outcome."""
        if (sequences := self.best_sequences) is not None:
            return Outcome(sequences, self._best_levels[0], self._evaluations, 0, list(self._trace))
        if self._evaluations:
            raise NoScheduleError("nothing that was evaluated has a schedule that keeps the shop's rules.")
        raise HfspError("nothing was evaluated, so there is no schedule. Call problem.evaluate(order).")
