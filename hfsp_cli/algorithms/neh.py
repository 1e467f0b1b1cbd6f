"""NEH (Nawaz, Enscore and Ham, 1983): longest job first, each into its best place so far."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, NO_LIMIT, Algorithm, Outcome, Task
from hfsp_cli.algorithms.orders import DecoderParameters, order_outcome, slice_size
from hfsp_cli.model.instance import ALL_RULES, BARRED, Instance, Ints
from hfsp_cli.model.result import TracePoint
from hfsp_cli.runtime.budget import Budget


class Inserter:
    """Best insertion within a run's budget, of which it keeps one evaluation for the final permutation."""

    def __init__(self, task: Task, rule: int) -> None:
        from hfsp_cli.kernels.decoder.batch import decoder_shop, new_batch
        from hfsp_cli.kernels.decoder.insertion import best_place

        shop, goal = decoder_shop(task.instance), task.goal
        batch = new_batch(shop)
        self.try_places = lambda order, *span: best_place(shop, goal, rule, batch, order, *span)
        self.task, self.slice, self.evaluations = task, slice_size(task), 0
        self.cut_short = False

    def exhausted(self) -> bool:
        return self.task.spent(self.evaluations + 1) >= 1

    def cost(self, order: Ints) -> int:
        self.evaluations += 1
        return self.try_places(order, len(order) - 1, len(order) - 1, len(order))[1]

    def insert(self, order: Ints, last: int) -> int | None:
        """Move `order[last]` to its best place among the jobs before it. None if the budget ends first."""
        options = []
        for low in range(0, last + 1, self.slice):
            if self.exhausted():
                return None
            high = min(last + 1, low + self.slice)
            affordable = min(high, low + self.task.evaluation_limit - self.evaluations - 1)
            options.append(self.try_places(order, last, low, affordable)[::-1])
            self.evaluations += affordable - low
            if affordable < high:
                return None
        cost, place = min(options)
        order[place], order[place + 1 : last + 1] = order[last], order[place:last].copy()
        return cost

    def construct(self) -> tuple[Ints, int]:
        """Return the NEH permutation and its cost. Jobs that the budget does not reach stay at the end."""
        order = np.argsort(-mean_times(self.task.instance).sum(axis=0), kind="stable")
        cost = None
        for last in range(1, len(order)):
            if (cost := self.insert(order, last)) is None:
                self.cut_short = True
                break
            self.task.show(max(self.task.spent(self.evaluations), self.progress(last / len(order))), NO_LIMIT)
        if cost is None:
            cost = self.cost(order)
        return order, cost

    def progress(self, placed: float) -> float:
        return 0.0 if self.task.budget.to_dict() else placed**3


def mean_times(instance: Instance) -> NDArray[np.float64]:
    """Return each [stage, job]'s mean time over the eligible machines, or 0. A job's steps add up."""
    usable = [(stage.times != BARRED).sum(axis=1).clip(1) for stage in instance.stages]
    means = np.array([stage.times.clip(0).sum(axis=1) for stage in instance.stages]) / usable
    if "steps" in instance.rules:
        network = instance.network
        shares = (
            network.time / np.diff(network.first_mode)[network.operation] * network.is_step[network.operation]
        )
        np.add.at(means, (network.stage[network.machine], network.job[network.operation]), shares)
    return means


def search(task: Task, parameters: DecoderParameters) -> Outcome:
    inserter = Inserter(task, parameters.rule_code)
    order, cost = inserter.construct()
    trace = [TracePoint(0, inserter.evaluations, task.seconds(), cost)]
    outcome = order_outcome(task, order, parameters.rule_code, trace, inserter.evaluations, 0)
    return replace(outcome, cut_short=inserter.cut_short)


NEH = Algorithm(
    "neh",
    "the NEH construction",
    search,
    DecoderParameters("earliest_finish"),
    Budget(),
    counts_generations=False,
    rules=ALL_RULES,
    objectives=EVERY_OBJECTIVE,
)
