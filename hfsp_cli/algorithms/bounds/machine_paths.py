"""A bound on the makespan that ties a job's machine to its setup.

Each machine runs a path of jobs, and no weighted mean of the paths' lengths is above the makespan. The least
such mean is bounded by an assignment of successors, in which a job may be entered on one machine and left on
another. Lagrange multipliers put a price on doing so, and subgradient steps tune them and the weights.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.algorithms.bounds.stage_views import StageView
from hfsp_cli.model.instance import Instance

MAX_CELLS = 4e7  # of all steps' tables, over all stages
ASSIGNMENT_COST = 12  # as much as the tables of this many machines
MIN_STEPS, MAX_STEPS = 12, 80
MOMENTUM = 0.5
PRICE_STEP, WEIGHT_STEP = 0.1, 0.2  # at first, as shares of the mean time and of a weight


def machine_paths_bound(instance: Instance, view: StageView, share: float = 1) -> int:
    """Return a Lagrangian bound on the makespan from one stage; 0 if too large for its work `share`."""
    from scipy.optimize import linear_sum_assignment

    jobs, machines = len(view.jobs), len(instance.stages[view.number].machines)
    nodes = np.arange(jobs + machines)
    steps = int(min(MAX_STEPS, MAX_CELLS * share / (machines + ASSIGNMENT_COST) / len(nodes) ** 2))
    if steps < (1 if machines == 1 else MIN_STEPS):
        return 0
    lengths = _arc_lengths(instance, view)
    weights, prices = np.ones(machines), np.zeros((machines, len(nodes)))
    best, drift = 0.0, np.zeros_like(prices)
    for step in range(steps if machines > 1 else 1):
        costs = lengths * weights[:, None, None]
        costs += prices[:, None, :]
        costs -= prices[:, :, None]
        _, successors = linear_sum_assignment(costs.min(axis=0))
        arcs = costs[:, nodes, successors]
        rounding = 1e-9 * (np.abs(prices).sum() + np.abs(arcs.min(axis=0)).sum())
        best = max(best, (arcs.min(axis=0).sum() - rounding) / weights.sum())
        chosen = arcs.argmin(axis=0)
        loads = np.bincount(chosen, lengths[chosen, nodes, successors], machines)
        surplus = np.zeros_like(prices)  # how often a machine enters a job, less how often it leaves it
        surplus[chosen, successors] += 1
        surplus[chosen, nodes] -= 1
        decay = 1 - step / steps
        drift = MOMENTUM * drift + surplus
        prices += drift * PRICE_STEP * decay**2 * view.times.mean()
        weights *= 1 + (loads / max(loads.mean(), 1) - 1).clip(-0.5, 0.5) * WEIGHT_STEP * decay**2
    return math.ceil(best)


def _arc_lengths(instance: Instance, view: StageView) -> NDArray[np.float64]:
    """Return the arc lengths [machine, from, to] among the jobs and a start and end node for each machine."""
    # Half of a job's time lies on the arc into it and half on the arc out, so that both prefer one machine.
    stage, cover, jobs = instance.stages[view.number], covers_of(instance)[view.number], len(view.jobs)
    machines = len(stage.machines)
    lengths = np.full((machines, jobs + machines, jobs + machines), np.inf)
    for machine, table in enumerate(lengths):
        halves = np.where(cover.allowed[machine], stage.times[view.jobs, machine] / 2, np.inf)
        free, first = stage.first_free(machine), cover.first(machine)
        begins = np.maximum(free, view.heads * (instance.setup_mode == "on_arrival"))
        table[:jobs, :jobs] = halves[:, None] + cover.matrix(machine) + halves
        np.fill_diagonal(table, np.inf)
        table[jobs + machine, :jobs] = np.maximum(begins + first, view.heads) + halves
        table[:jobs, jobs + machine] = halves + view.tails
        table[jobs + machine, jobs + machine] = 0
    return lengths
