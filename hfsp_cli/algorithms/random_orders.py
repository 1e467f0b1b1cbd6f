"""Random search over job permutations: the yardstick that any search should beat."""

import numpy as np

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, Outcome, Task
from hfsp_cli.algorithms.orders import DecoderParameters, order_outcome, slice_size
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.model.result import TracePoint
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.seeds import derive_seed

GENERATION = 100  # permutations, as many as PIGA evaluates in one


def search(task: Task, parameters: DecoderParameters) -> Outcome:
    from hfsp_cli.kernels.core.rng import new_rng
    from hfsp_cli.kernels.core.shop import NEVER
    from hfsp_cli.kernels.decoder.batch import decoder_shop, new_batch
    from hfsp_cli.kernels.decoder.sampling import sample_permutations

    shop, goal = decoder_shop(task.instance), task.goal
    batch, rng = new_batch(shop), new_rng(derive_seed(task.seed, "random"))
    order = np.zeros(len(task.instance.jobs), np.int64)
    allowance = task.evaluation_limit
    if task.budget.generations is not None:
        allowance = min(allowance, (task.budget.generations + 1) * GENERATION)
    trace, best, made, spent = [], NEVER, 0, 0.0
    while best > 0 and spent < 1:
        count = min(slice_size(task), allowance - made)
        tried, cost = sample_permutations(shop, goal, parameters.rule_code, batch, rng, count, best, order)
        made += tried
        if cost < best:
            best = cost
            trace.append(TracePoint((made - 1) // GENERATION, made, task.seconds(), cost))
        spent = max(task.spent(made), made / allowance)
        task.show(spent, goal.first_level(best))
    return order_outcome(task, order, parameters.rule_code, trace, made, (made - 1) // GENERATION)


RANDOM = Algorithm(
    "random",
    "the best of random job orders",
    search,
    DecoderParameters(),
    Budget(max_evaluations=30_000),
    rules=ALL_RULES,
    objectives=EVERY_OBJECTIVE,
)
