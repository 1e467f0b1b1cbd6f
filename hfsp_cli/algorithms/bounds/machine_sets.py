"""Views of a shop with routes: sets of machines, each with the operations that can run nowhere else."""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.bounds.capacity import Capacity
from hfsp_cli.algorithms.bounds.stage_views import StageView
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.longest_paths import heads_of, job_tails_of, least_by_operation
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE

# The work allowed, in operations viewed, and what a set and a test for a subset count as.
MAX_WORK, WORK_PER_SET, WORK_PER_TEST = 250_000, 200, 0.05


class MachineSet(NamedTuple):
    """Some machines, and the operations that can run nowhere else, with their heads and least times."""

    machines: frozenset[int]
    operations: Ints  # rising
    heads: Ints  # of processing: setups may come sooner
    times: Ints
    capacity: Capacity  # from the first head on


def needs_network(instance: Instance) -> bool:
    """Return whether the network tells more than the stages do."""
    return not instance.rules.isdisjoint(("steps", "after", "pins"))


@per_instance
def machine_sets(instance: Instance) -> list[MachineSet]:
    """Return the whole shop, and then the busiest of the stages and of the operations' eligible sets."""
    network, times = instance.network, least_by_operation(instance, instance.network.time)
    heads = np.maximum(heads_of(instance).ready, network.pinned_start).clip(max=instance.horizon)
    allowed = np.flatnonzero(network.is_allowed)
    machines, firsts = (
        network.machine[allowed].tolist(),
        np.searchsorted(allowed, network.first_mode).tolist(),
    )
    groups = grouped((tuple(machines[low:high]), op) for op, (low, high) in enumerate(pairwise(firsts)))
    found, work = [], 0.0
    for chosen in _busiest_first(instance, groups, times.tolist()):
        if work > MAX_WORK:
            break
        ops = np.sort(
            list(chain.from_iterable(ops for eligible, ops in groups.items() if chosen.issuperset(eligible)))
        )
        found.append(
            MachineSet(chosen, ops, heads[ops], times[ops], Capacity(instance, chosen, int(heads[ops].min())))
        )
        work += len(ops) + len(chosen) + WORK_PER_SET + WORK_PER_TEST * len(groups)
    return found


def _busiest_first(
    instance: Instance, groups: dict[tuple[int, ...], list[int]], times: list[int]
) -> Iterator[frozenset[int]]:
    """Yield the sets to view. Each is as busy as the operations with just its machines, or in its stage."""
    network, loads = instance.network, Counter[tuple[int, ...] | range]()
    stages, stage_of = (
        [range(*ends) for ends in pairwise(network.first_machine.tolist())],
        network.stage.tolist(),
    )
    for eligible, ops in groups.items():
        load, stage = sum(times[op] for op in ops), stages[stage_of[eligible[0]]]
        if eligible[-1] in stage:
            loads[stage] += load
        if eligible[-1] not in stage or len(eligible) < len(stage):
            loads[eligible] += load
    yield frozenset(range(network.num_machines))
    ranked = sorted(loads, key=lambda machines: -loads[machines] / len(machines))
    yield from (frozenset(machines) for machines in ranked if len(machines) < network.num_machines)


def jackson_bound(heads: Ints, times: Ints, tails: Ints, machines: int) -> int:
    """Return the latest end plus tail in Jackson's preemptive schedule, on one machine as quick as all."""
    arrivals = sorted(zip(heads.tolist(), tails.tolist(), times.tolist(), strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []  # a heap of negated tails, with the work left
    now, ends = 0, []  # in ticks × machines
    while arrivals or waiting:
        if arrivals and (not waiting or arrivals[-1][0] * machines <= now):
            head, tail, time = arrivals.pop()
            now = max(now, head * machines)
            heappush(waiting, (-tail, time))
            continue
        key, left = heappop(waiting)
        done = min(left, arrivals[-1][0] * machines - now) if arrivals else left
        now += done
        if done < left:
            heappush(waiting, (key, left - done))
        else:
            ends.append(now - key * machines)
    return -(-max(ends) // machines)


def earliest_job_ends(instance: Instance) -> Ints:
    """Return each job's end on the longest path to it."""
    ends = heads_of(instance).end.clip(max=instance.horizon)
    return np.maximum.reduceat(ends, instance.network.first_operation[:-1])


@per_instance
def job_views(instance: Instance) -> list[StageView]:
    """Return a view of each set in which a job's operations count as one, which may be interrupted."""
    network, tails, views = instance.network, job_tails_of(instance), []
    leads_on = network.successor == np.arange(1, network.num_operations + 1)
    is_chain = np.add.reduceat(~leads_on, network.first_operation[:-1]) == 1
    for machines, ops, heads, times, capacity in machine_sets(instance):
        jobs, firsts = np.unique(network.job[ops], return_index=True)
        # Steps that may run side by side do not add up to the time that their job spends there.
        adds_up = is_chain[jobs] | (len(machines) == 1)
        work = np.where(adds_up, np.add.reduceat(times, firsts), np.maximum.reduceat(times, firsts))
        head, tail = np.minimum.reduceat(heads, firsts), np.minimum.reduceat(tails[ops], firsts)
        views.append(StageView(NONE, jobs, min(len(machines), len(jobs)), head, work, tail, capacity))
    return views
