"""The compiled decoder and timing, with the workspace of one run."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.orders import decoded_sequences
from hfsp_cli.kernels.core.schedule import new_times
from hfsp_cli.kernels.core.solution import new_solution
from hfsp_cli.kernels.decoder import scoring
from hfsp_cli.kernels.decoder.batch import decoder_shop, new_batch
from hfsp_cli.kernels.decoder.scalar import new_scalar_decoder
from hfsp_cli.kernels.jit import bind
from hfsp_cli.kernels.jit.pointers import Address
from hfsp_cli.kernels.network.placement import new_job_decoder
from hfsp_cli.kernels.network.plan import Plan, new_plan
from hfsp_cli.kernels.network.record import NO_SCHEDULE, plan_of
from hfsp_cli.kernels.network.timer import new_times as new_plan_times
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.limits import MAX_SUM
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.timing import usable_modes
from hfsp_cli.runtime.budget import Budget


class Scorer:
    """The scoring kernels, bound to one run. They take int64, and return a negative number for bad input."""

    def __init__(self, task: Task, rule: int) -> None:
        instance = self._instance = task.instance
        self._shop, self._goal, self._rule = decoder_shop(instance), task.goal, rule
        self.queue = np.zeros(instance.network.num_operations, np.int64)
        self.lengths = np.zeros(instance.machine_count, np.int64)
        self.levels = np.zeros((1, len(task.goal.levels)), np.int64)

    @cached_property
    def score_permutation(self) -> Callable[[Ints], int]:
        """The function that fills in `levels` for one permutation, and returns the first level's value."""
        decoders = new_scalar_decoder(self._shop), self._shop.graph and new_job_decoder(self._shop.graph)
        fixed = Address(
            scoring.PermutationScoring(self._shop, self._goal, self._rule, *decoders, self.levels)
        )
        return bind(scoring.score_permutation, fixed, like=(np.arange(4)[::2],))  # with any stride

    @cached_property
    def score_sequences(self) -> Callable[[], int]:
        """The function that does the same for the jobs in `queue`, split among the machines by `lengths`."""
        if graph := self._shop.graph:
            score = bind(
                scoring.score_plan,
                graph,
                self._goal,
                like=(new_plan(graph), times := new_plan_times(graph), self.levels),
            )
            return lambda: self._score_on_network(lambda plan: score(plan, times, self.levels))
        space = new_solution(self._shop), new_times(self._shop), self.queue, self.lengths, self.levels
        return bind(scoring.score_sequences, self._shop, self._goal, *space)

    def _score_on_network(self, score: Callable[[Plan], int]) -> int:
        instance, network, ops = self._instance, self._instance.network, self.queue
        machines = np.repeat(np.arange(len(self.lengths)), self.lengths)
        if "steps" not in instance.rules:
            if ops.min() < 0 or ops.max() >= len(instance.jobs):
                return scoring.INVALID
            ops = instance.operation_numbers[network.stage[machines], ops]
        if (
            not np.array_equal(np.sort(ops), range(len(ops)))
            or (modes := network.modes_on(ops, machines)).min() < 0
        ):
            return scoring.INVALID
        lines = np.split(ops, self.lengths.cumsum()[:-1])
        if usable_modes(instance)[modes].all() and (plan := plan_of(self._shop.graph, lines, network.order)):
            return score(plan)
        self.levels[...] = MAX_SUM + NO_SCHEDULE
        return MAX_SUM + NO_SCHEDULE

    @cached_property
    def score_permutations(self) -> Callable[[Ints, Ints], int]:
        """The function that fills a table of levels for a table of permutations, and returns the best row."""
        fixed = self._shop, self._goal, self._rule, new_batch(self._shop), np.zeros_like(self._shop.release)
        return bind(scoring.score_permutations, *fixed, like=(self.levels, self.levels))


@cache
def load_scorers(toy: Instance) -> None:
    """Compile or load the kernels for this kind of shop, so that no run's clock counts it."""
    scorer = Scorer(Task(toy, Objective("makespan"), 1, Budget()), 0)
    _ = scorer.score_permutation, scorer.score_permutations, scorer.score_sequences
    decoded_sequences(toy, np.arange(len(toy.jobs)), 0)
