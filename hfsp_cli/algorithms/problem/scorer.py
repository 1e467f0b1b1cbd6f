"""The compiled decoder and timing, with the workspace of one run."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.orders import decoded_sequences
from hfsp_cli.kernels.core.schedule import new_times
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.core.solution import new_solution
from hfsp_cli.kernels.decoder import scoring
from hfsp_cli.kernels.decoder.batch import new_batch
from hfsp_cli.kernels.decoder.scalar import new_scalar_decoder
from hfsp_cli.kernels.jit import bind
from hfsp_cli.kernels.jit.pointers import Address
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.objectives import Objective
from hfsp_cli.runtime.budget import Budget


class Scorer:
    """The scoring kernels, bound to one run. They take int64, and return a negative number for bad input."""

    def __init__(self, task: Task, rule: int) -> None:
        instance = task.instance
        self._shop, self._goal, self._rule = shop_of(instance), task.goal, rule
        self.queue = np.zeros(sum(stage.visits.sum() for stage in instance.stages), np.int64)
        self.lengths = np.zeros(instance.machine_count, np.int64)
        self.levels = np.zeros((1, len(task.goal.levels)), np.int64)

    @cached_property
    def score_permutation(self) -> Callable[[Ints], int]:
        """The function that fills in `levels` for one permutation, and returns the first level's value."""
        decoder = new_scalar_decoder(self._shop)
        fixed = Address(scoring.PermutationScoring(self._shop, self._goal, self._rule, decoder, self.levels))
        return bind(scoring.score_permutation, fixed, like=(np.arange(4)[::2],))  # with any stride

    @cached_property
    def score_sequences(self) -> Callable[[], int]:
        """The function that does the same for the jobs in `queue`, split among the machines by `lengths`."""
        space = new_solution(self._shop), new_times(self._shop), self.queue, self.lengths, self.levels
        return bind(scoring.score_sequences, self._shop, self._goal, *space)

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
