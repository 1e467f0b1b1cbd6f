"""Schedule stability: reverting the changes to the earlier plan that gain nothing."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, takewhile

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.sequences import Sequences, lines_of, sequences_of_lines
from hfsp_cli.model.units import Number

MAX_OPERATIONS_TIMED = 40_000  # so that this stays short beside the search

Cost = tuple[Number, ...]


def revert_in_shop(
    shop: Instance, found: Sequences, earlier: Sequences, cost_of: Callable[[Sequences], Cost]
) -> Sequences:
    """Revert the needless changes in a shop. A step may change its stage, so then all count as one."""
    if "steps" not in shop.rules:
        return revert_needless_changes(found, earlier, cost_of, not shop.is_coupled)
    (lines,) = revert_needless_changes(
        [lines_of(shop, found)],
        [lines_of(shop, earlier)],
        lambda merged: cost_of(sequences_of_lines(shop, merged[0])),
        not shop.is_coupled,
    )
    return sequences_of_lines(shop, lines)


def revert_needless_changes(
    found: Sequences, earlier: Sequences, cost_of: Callable[[Sequences], Cost], in_parts: bool
) -> Sequences:
    """Return the `found` sequences, reverted to the `earlier` ones wherever that costs less.

    The two plans are mixed only with `in_parts`, since with waits or blocking a mix would mostly deadlock.
    """
    if found == earlier:
        return found
    cost, best = cost_of(found), found
    if not in_parts:
        return earlier if cost_of(earlier) < cost else found
    tries = max(1, MAX_OPERATIONS_TIMED // sum(len(jobs) for stage in found for jobs in stage))
    has_gained = True
    while has_gained:
        has_gained = False
        for undo in _reverting_moves(earlier, best):
            if (tried := undo(best)) != best:
                if (tries := tries - 1) < 0:
                    return best
                if (tried_cost := cost_of(tried)) < cost:
                    cost, best, has_gained = tried_cost, tried, True
    return best


def _reverting_moves(earlier: Sequences, found: Sequences) -> Iterator[Callable[[Sequences], Sequences]]:
    """Yield moves back to `earlier`: all at once, then by stage, then by block of adjacent jobs."""
    yield lambda _: earlier
    for number, stage in enumerate(earlier):
        yield partial(_with_stage_replaced, number, stage)
    for number, stage in enumerate(earlier):
        for machine, jobs in enumerate(stage):
            kept = set(pairwise([None, *found[number][machine]]))
            for position, pair in enumerate(pairwise([None, *jobs])):
                if pair not in kept:
                    yield partial(_with_block_reverted, number, machine, jobs, position)


def _with_stage_replaced(number: int, stage: Sequence[Sequence[int]], sequences: Sequences) -> Sequences:
    return [*sequences[:number], stage, *sequences[number + 1 :]]


def _with_block_reverted(
    number: int, machine: int, earlier: Sequence[int], position: int, sequences: Sequences
) -> Sequences:
    """Return the sequences with the block of jobs that began at `position` back after its predecessor."""
    neighbours = {pair for jobs in sequences[number] for pair in pairwise(jobs)}
    ahead, block = earlier[position - 1] if position else None, [earlier[position]]
    if (ahead, block[0]) in neighbours or (position and ahead not in sequences[number][machine]):
        return sequences
    block += (job for _, job in takewhile(neighbours.__contains__, pairwise(earlier[position:])))
    stage = [[job for job in jobs if job not in block] for jobs in sequences[number]]
    at = 0 if ahead is None else stage[machine].index(ahead) + 1
    stage[machine][at:at] = block
    return _with_stage_replaced(number, stage, sequences)
