"""Heads and tails in the network: the least time before and after each operation if no other job is there."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.timing import assign, time_operation


class Heads(NamedTuple):
    """Lower bounds by operation, in ticks. They leave out setups, limits on waiting and blocking."""

    ready: Ints  # when it can be taken
    end: Ints  # FOREVER or more if it finds no shift
    cause: Ints  # the predecessor that it waits for, or NONE


@per_instance
def heads_of(instance: Instance) -> Heads:
    network, has_breaks = instance.network, "calendars" in instance.rules
    ready, pins, firsts = network.release.tolist(), network.pinned_start.tolist(), network.first_mode.tolist()
    ends, arrivals, causes = [0] * len(ready), [0] * len(ready), [NONE] * len(ready)
    allowed = np.flatnonzero(network.is_allowed)
    firsts = np.searchsorted(allowed, firsts).tolist()
    frees = np.array(instance.free_from)[network.machine[allowed]]
    modes = list(zip(*(each.tolist() for each in (allowed, frees, network.time[allowed])), strict=True))
    for op in network.order.tolist():
        for other in network.predecessor_lists[op]:
            if arrivals[other] > ready[op]:
                ready[op], causes[op] = arrivals[other], other
        ends[op] = arrivals[op] = FOREVER
        for mode, free, time in modes[firsts[op] : firsts[op + 1]]:
            start = max(ready[op], pins[op], free)
            end = start + time
            if has_breaks and end < arrivals[op]:
                end = time_operation(instance, assign(instance, mode, start, 0), start).end
            ends[op], arrivals[op] = min(ends[op], end), min(arrivals[op], end + network.transport.item(mode))
    return Heads(*np.array([ready, ends, causes], np.int64))


def least_by_operation(instance: Instance, by_mode: Ints) -> Ints:
    """Return each operation's least value over the modes that its pin allows."""
    network = instance.network
    return np.minimum.reduceat(np.where(network.is_allowed, by_mode, FOREVER), network.first_mode[:-1])


@per_instance
def tails_of(instance: Instance) -> Ints:
    """Return the least time from each operation's end to the end of all that waits for it."""
    return _tails(instance, instance.network.predecessor_lists)


@per_instance
def job_tails_of(instance: Instance) -> Ints:
    """Return the least time from each operation's end to the end of its own job."""
    if "after" not in instance.rules:
        return tails_of(instance)
    jobs, lists = instance.network.job.tolist(), enumerate(instance.network.predecessor_lists)
    return _tails(
        instance, [[other for other in earlier if jobs[other] == jobs[op]] for op, earlier in lists]
    )


def _tails(instance: Instance, predecessors: list[list[int]]) -> Ints:
    network = instance.network
    times, transports = (
        least_by_operation(instance, each).tolist() for each in (network.time, network.transport)
    )
    tails = [0] * len(times)
    for op in reversed(network.order.tolist()):
        for other in predecessors[op]:
            tails[other] = max(tails[other], transports[other] + times[op] + tails[op])
    return np.array(tails, np.int64)
