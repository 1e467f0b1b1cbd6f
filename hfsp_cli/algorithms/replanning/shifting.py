"""The earlier plan merely shifted onto the remaining shop."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from hfsp_cli.algorithms.planning import target_dates
from hfsp_cli.algorithms.replanning.remaining import RemainingShop
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE
from hfsp_cli.model.precedence import topological_order
from hfsp_cli.model.schedule import earliest_schedule
from hfsp_cli.model.sequences import Sequences, lines_of, sequences_of_lines


def shifted(rest: RemainingShop, by_due_date: bool = False) -> Sequences | None:
    """Return the earlier machine sequences, or else the earlier job sequence dispatched, or else None.

    New jobs come last, or `by_due_date` amid those that are due no later. Pins and deadlines may be missed.
    """
    with suppress(NoScheduleError):
        for sequences in _candidates(rest, _sort_keys(rest, by_due_date)):
            with suppress(NoScheduleError):
                if _may_have_no_times(rest.shop):
                    earliest_schedule(rest.shop, lines_of(rest.shop, sequences))
                return sequences
    return None


def _may_have_no_times(shop: Instance) -> bool:
    """Return whether sequences could deadlock or find no shift. Timing a large shop takes seconds."""
    pairs = zip(shop.stages, shop.working_times, strict=True)
    may_not_fit = (each and (each.opens[-1] >= FOREVER or not s.pausable) for s, row in pairs for each in row)
    return shop.has_routes or shop.is_coupled or any(may_not_fit)


def _candidates(rest: RemainingShop, keys: list[float]) -> Iterator[Sequences]:
    shop, network, ops = rest.shop, rest.shop.network, list(rest.operations)
    lines = _assigned(rest)

    def sort_key(op: int) -> tuple[float, int]:
        return keys[op], op if keys[op] == math.inf else 0

    yield sequences_of_lines(shop, [sorted(line, key=sort_key) for line in lines])
    if shop.has_routes:  # machines that all follow one topological order can't wait for each other
        priorities = np.argsort(sorted(chain(*lines), key=sort_key)).tolist()
        ranks = np.argsort(topological_order(network.predecessor_lists, priorities))
        yield sequences_of_lines(shop, [sorted(line, key=ranks.item) for line in lines])
    order = sorted(range(len(ops)), key=lambda op: (keys[op], ops[op].stage))
    yield dispatch(shop, list(dict.fromkeys(network.job[order].tolist())), "earliest_finish")


def _assigned(rest: RemainingShop) -> list[list[int]]:
    """Return the earlier queues, with each operation that has lost its place on the least loaded machine."""
    times, numbers = rest.current.instance.network.time, rest.operations
    queues = {state: [op for op in state.queue if op in numbers] for state in rest.machines}
    loads = {state: sum(times.item(op.mode) for op in queue) for state, queue in queues.items()}
    for op in (op for op in numbers if not op.is_queued):
        offers = {state: loads[state] + times.item(mode) for state, mode in rest.current.allowed_modes(op)}
        state = min(offers, key=offers.__getitem__)
        queues[state].append(op)
        loads[state] = offers[state]
    return [[numbers[op] for op in queue] for queue in queues.values()]


def _sort_keys(rest: RemainingShop, by_due_date: bool) -> list[float]:
    """Return about when each operation should start."""
    shop, network, ops = rest.shop, rest.shop.network, list(rest.operations)
    keys = [op.start if op.planned else math.inf for op in ops]
    targets = _keys_by_due_date(rest) if by_due_date else {}
    # Where waits or blocking tie operations, moving one could deadlock, unlike a whole job to the end.
    displaced = {op.job for op in ops if not op.is_queued} if shop.is_coupled else ()
    pins, has_routes = network.pinned_start.tolist(), shop.has_routes
    for op in (op for op in network.order.tolist() if has_routes or displaced or not ops[op].planned):
        ahead = [keys[other] for other in network.predecessor_lists[op]]
        if ops[op].job in displaced:
            keys[op] = math.inf
        elif pins[op] != NONE or op in targets:
            keys[op] = targets[op] if pins[op] == NONE else pins[op]
        elif not ops[op].planned:
            own = network.job[network.predecessor_lists[op]] == network.job[op]
            keys[op] = max(ahead) if own.any() else math.inf
        if has_routes:
            keys[op] = max((keys[op], *ahead))
    return keys


def _keys_by_due_date(rest: RemainingShop) -> dict[int, float]:
    """Return a sort key for each new operation: the median start of its stage's that are due no later."""
    network, dates, keys = rest.shop.network, target_dates(rest.shop), dict[int, float]()
    pairs = zip(rest.operations, network.job.tolist(), strict=True)
    dues = {op: dates[job] for op, job in pairs if job in dates}
    planned = grouped((op.stage, (due, op.start)) for op, due in dues.items() if op.planned)
    known = {stage: np.array(rows, np.int64) for stage, rows in planned.items()}
    for op in (op for op in dues if not op.planned):
        number, rows = rest.operations[op], known.get(op.stage, np.zeros((0, 2)))
        starts = rows[rows[:, 0] <= dues[op], 1]
        ahead = (keys.get(other, 0) for other in network.predecessor_lists[number])
        keys[number] = max(
            float(np.median(starts)) if starts.size else 0, network.release.item(number), *ahead
        )
    return keys
