"""The limits of `cpsat`: the size of its model, its workers and its time."""

import math
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.base import Task
from hfsp_cli.model.instance import Instance

# CP-SAT counts no schedules, but has a deterministic clock of work done. This is one of its seconds.
EVALUATIONS_PER_WORK_SECOND = 1_000_000
# That clock misses some work and can all but stand still, so a limit in real seconds backs it up.
STALL_SECONDS, STALL_SECONDS_PER_WORK_SECOND = 10, 100
# In `model_size`: what two workers fit into about 1 GB, and what can be built and presolved in a second.
MAX_MODEL_SIZE = 80_000
MODEL_SIZE_PER_SECOND = 10_000


def needs_circuit(instance: Instance) -> NDArray[np.bool_]:
    """Return for each machine whether it matters which operation directly follows which."""
    network, has_steps = instance.network, "steps" in instance.rules
    needs = np.array(instance.longest_setups)[network.stage] > 0
    # With steps, a blocked job may stay for its next one, or try to swap machines with another.
    needs[network.machine[(network.step_setup > 0) | (network.blocks & has_steps)]] = True
    return needs


def model_size(task: Task) -> int:
    """Estimate the model's size: the arcs of all circuits, plus a few for each mode or shift."""
    instance, network = task.instance, task.instance.network
    ops, machines = network.operation[network.is_allowed], network.machine[network.is_allowed]
    counts = np.bincount(machines, minlength=network.num_machines)
    has_circuit = needs_circuit(instance) | ("changes" in task.objective.metrics)
    shifts = [
        sum(bisect_right(each.opens, instance.horizon) for each in set(row) if each)
        for row in instance.working_times
    ]
    visits = np.unique(ops * len(shifts) + network.stage[machines]) % len(shifts)  # each operation's stages
    links = max(0, len(network.predecessors.operations) - network.num_operations)
    return int(10 * len(ops) + (counts**2) @ has_circuit + 4 * np.array(shifts)[visits].sum() + links)


def model_fits(task: Task) -> bool:
    seconds = max(0.5, task.budget.time_limit or math.inf)
    return model_size(task) <= min(MAX_MODEL_SIZE, MODEL_SIZE_PER_SECOND * seconds)


def workers_for(task: Task) -> int:
    """Return the number of workers: as fixed, or 1 to repeat by evaluations, or what memory allows."""
    if task.workers_are_fixed:
        return task.workers
    return 1 if task.budget.max_evaluations else min(task.workers, 2 * MAX_MODEL_SIZE // model_size(task))


def stall_limit(task: Task) -> float:
    """Return the seconds after which a run that is limited by evaluations alone ends all the same."""
    if task.budget.time_limit:
        return math.inf
    return STALL_SECONDS + STALL_SECONDS_PER_WORK_SECOND * task.evaluation_limit / EVALUATIONS_PER_WORK_SECOND
