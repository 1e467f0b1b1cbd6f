"""A lower bound on the makespan, from the longest job and from the busiest stages or sets of machines."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.capacity import Capacity
from hfsp_cli.algorithms.bounds.machine_sets import (
    MachineSet,
    earliest_job_ends,
    jackson_bound,
    machine_sets,
    needs_network,
)
from hfsp_cli.algorithms.bounds.route_setups import least_stage_setups, least_step_setups
from hfsp_cli.algorithms.bounds.stage_setups import covers_of, setup_bounds
from hfsp_cli.algorithms.bounds.stage_views import (
    StageView,
    earliest_arrivals,
    earliest_ends,
    flow_shop_part,
    stage_views,
)
from hfsp_cli.model.instance import BARRED, Instance, per_instance
from hfsp_cli.model.longest_paths import tails_of
from hfsp_cli.model.network import NONE

BALANCING_CELLS = 2e7  # spent on weighing unrelated machines, over all stages
NUM_BOTTLENECKS = 3  # the stages that get the costlier bounds
MAX_CELLS = 4e7  # of all steps' tables, over all stages
ASSIGNMENT_COST = 12  # as much as the tables of this many machines
MIN_STEPS, MAX_STEPS = 12, 80
MOMENTUM = 0.5
PRICE_STEP, WEIGHT_STEP = 0.1, 0.2  # at first, as shares of the mean time and of a weight


@per_instance
def makespan_bound(instance: Instance) -> int:
    bounds = [_flow_shop_bound(part)] if (part := flow_shop_part(instance)) else []
    if needs_network(instance):
        bounds.append(int(earliest_job_ends(instance).max()))
        bounds += (_machine_set_bound(instance, each) for each in machine_sets(instance))
    return max(bounds)


def _machine_set_bound(instance: Instance, machine_set: MachineSet) -> int:
    """Bound the makespan by the work that only these machines can do, without and with its setups."""
    machines, ops, heads, times, capacity = machine_set
    tails, setups = tails_of(instance)[ops], least_step_setups(instance, ops)
    for number, count in Counter(instance.network.stage[list(machines)].tolist()).items():
        setups += least_stage_setups(instance)[number] * (count == len(instance.stages[number].machines))
    view = StageView(NONE, ops, min(len(machines), len(ops)), heads, times, tails, capacity)
    work = times.sum(keepdims=True)
    ends = [
        each.time_for(load).item()
        for each, load in ((capacity, work), (Capacity(instance, machines, 0), work + setups))
        if load
    ]
    return max(
        jackson_bound(heads, times, tails, view.machines),
        _mean_load_bound(view, 0),
        _mean_load_bound(view._replace(heads=0 * heads), setups),
        max(ends, default=0) + int(tails.min()),
    )


def _flow_shop_bound(instance: Instance) -> int:
    views = stage_views(instance)
    loads = {view.number: _best_load_bound(instance, view) for view in views}
    bounds = [int(earliest_ends(instance).max()), *loads.values()]
    busiest = sorted(views, key=lambda view: -loads[view.number])[:NUM_BOTTLENECKS]
    busiest = [view for view in busiest if loads[view.number] >= 0.8 * max(loads.values())]
    for view in busiest:
        # A small stage, whose least setup is known exactly, is not worth the wait for SciPy to load.
        if instance.longest_setups[view.number] and not setup_bounds(instance)[view.number].paths:
            bounds.append(machine_paths_bound(instance, view, 1 / len(busiest)))
    if not instance.rules.isdisjoint(("calendars", "replanning")):
        ends = {view.number: _end_of_work(instance, view) for view in views}
        for view in sorted(views, key=lambda view: -ends[view.number] - view.tails.min())[:NUM_BOTTLENECKS]:
            leaving = ends[view.number] + instance.transports[view.number]
            bounds.append(int(earliest_arrivals(instance, leaving, view.number + 1)[-1][view.jobs].min()))
    return max(bounds)


def _least_total_setup(instance: Instance, view: StageView) -> tuple[int, int]:
    """Return the stage's least total setup, and the part of it that must wait for the first jobs."""
    total = setup_bounds(instance)[view.number].least
    if instance.setup_mode == "on_arrival":
        return total, total
    firsts = np.sort(covers_of(instance)[view.number].initial.max(axis=0))[-view.machines :]
    return total, max(0, total - int(firsts.sum()))


def _best_load_bound(instance: Instance, view: StageView) -> int:
    total, after_arrival = _least_total_setup(instance, view)
    return max(
        _mean_load_bound(view._replace(heads=0 * view.heads), total),
        _mean_load_bound(view, after_arrival),
        _subset_bound(view),
        _weighted_load_bound(instance, view),
    )


def _end_of_work(instance: Instance, view: StageView) -> int:
    """Return when the stage's working time first suffices for all of its work."""
    capacities = Capacity.of_stage(instance, view.number, 0), view.capacity
    amounts = (view.times.sum(keepdims=True) + setups for setups in _least_total_setup(instance, view))
    return max(each.time_for(work).item() for each, work in zip(capacities, amounts, strict=True))


def _mean_load_bound(view: StageView, setups: int) -> int:
    """Bound the makespan by the mean, over the machines in use, of first head, load and last tail."""
    idle = (np.sort(view.heads) + np.sort(view.tails))[: view.machines].cumsum()
    return int((-(-(idle + view.times.sum() + setups) // np.arange(1, view.machines + 1))).min())


def _subset_bound(view: StageView) -> int:
    """Bound the makespan by the mean load of the jobs with at least a given head, or a given tail."""
    bound = 0
    for waits, others in ((view.heads, view.tails), (view.tails, view.heads)):
        order = np.argsort(-waits, kind="stable")
        work = -(-view.times[order].cumsum() // view.machines)
        bound = max(bound, int((waits[order] + work + np.minimum.accumulate(others[order])).max()))
    return bound


def _weighted_load_bound(instance: Instance, view: StageView) -> int:
    """Bound the makespan by a weighted mean of the machines' loads, raising overloaded machines' weights."""
    times = instance.stages[view.number].times[view.jobs]
    if (times == times[:, :1]).all():
        return 0
    entries = covers_of(instance)[view.number].entries.T
    loads = np.where(times == BARRED, np.inf, times + entries)
    weights, best = np.ones(times.shape[1]), 0.0
    for step in range(int(np.clip(BALANCING_CELLS / len(instance.stages) / times.size, 1, 100))):
        weighted = loads * weights
        choice = weighted.argmin(axis=1)
        chosen = np.arange(len(choice)), choice
        best = max(best, (weighted[chosen].sum() - entries.max() * weights.sum()) / weights.sum())
        shares = np.bincount(choice, loads[chosen], len(weights))
        weights *= np.exp((shares / max(shares.mean(), 1) - 1).clip(-1, 1) / (step + 3))
    # The margin covers the rounding of floats.
    return int(np.ceil(best * (1 - 1e-9) - entries.max() * 1e-9)) + int(view.heads.min() + view.tails.min())


def machine_paths_bound(instance: Instance, view: StageView, share: float = 1) -> int:
    """Return a Lagrangian bound on the makespan from one stage; 0 if too large for its work `share`.

    Each machine runs a path of jobs, and no weighted mean of the paths' lengths is above the makespan. The
    least such mean is bounded by an assignment of successors, in which a job may be entered on one machine
    and left on another. Lagrange multipliers put a price on doing so, and subgradient steps tune them and the
    weights.
    """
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
        free, first = instance.first_free(stage, machine), cover.first(machine)
        begins = np.maximum(free, view.heads * (instance.setup_mode == "on_arrival"))
        table[:jobs, :jobs] = halves[:, None] + cover.matrix(machine) + halves
        np.fill_diagonal(table, np.inf)
        table[jobs + machine, :jobs] = np.maximum(begins + first, view.heads) + halves
        table[:jobs, jobs + machine] = halves + view.tails
        table[jobs + machine, jobs + machine] = 0
    return lengths
