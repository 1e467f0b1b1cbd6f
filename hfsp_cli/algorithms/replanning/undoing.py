"""Taking back the changes that gain nothing."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, takewhile

from hfsp_cli.model.schedule import Sequences
from hfsp_cli.model.units import Number

MOST_TIMINGS = 40_000  # of single operations, so that this stays short beside the search

Cost = tuple[Number, ...]


def undo_idle_changes(
    found: Sequences, earlier: Sequences, cost_of: Callable[[Sequences], Cost], in_parts: bool
) -> Sequences:
    """Go back to the `earlier` sequences wherever that costs less.

    Only `in_parts` does it mix the two plans, which with waits or blocking would mostly deadlock.
    """
    if found == earlier:
        return found
    cost, best = cost_of(found), found
    if not in_parts:
        return earlier if cost_of(earlier) < cost else found
    tries = max(1, MOST_TIMINGS // sum(len(line) for stage in found for line in stage))
    has_gained = True
    while has_gained:
        has_gained = False
        for undo in _ways_back(earlier, best):
            if (tried := undo(best)) != best:
                if (tries := tries - 1) < 0:
                    return best
                if (tried_cost := cost_of(tried)) < cost:
                    cost, best, has_gained = tried_cost, tried, True
    return best


def _ways_back(earlier: Sequences, found: Sequences) -> Iterator[Callable[[Sequences], Sequences]]:
    """All at once, then a stage at a time, then each job with the jobs that have moved along with it."""
    yield lambda _: earlier
    for number, stage in enumerate(earlier):
        yield partial(_with_stage, number, stage)
    for number, stage in enumerate(earlier):
        for machine, line in enumerate(stage):
            kept = set(pairwise([None, *found[number][machine]]))
            for position, pair in enumerate(pairwise([None, *line])):
                if pair not in kept:
                    yield partial(_with_run_back, number, machine, line, position)


def _with_stage(number: int, stage: Sequence[Sequence[int]], sequences: Sequences) -> Sequences:
    return [*sequences[:number], stage, *sequences[number + 1 :]]


def _with_run_back(
    number: int, machine: int, earlier_line: Sequence[int], position: int, sequences: Sequences
) -> Sequences:
    neighbours = {pair for line in sequences[number] for pair in pairwise(line)}
    ahead, run = earlier_line[position - 1] if position else None, [earlier_line[position]]
    if (ahead, run[0]) in neighbours or (position and ahead not in sequences[number][machine]):
        return sequences
    run += (b for _, b in takewhile(neighbours.__contains__, pairwise(earlier_line[position:])))
    lines = [[job for job in line if job not in run] for line in sequences[number]]
    at = 0 if ahead is None else lines[machine].index(ahead) + 1
    lines[machine][at:at] = run
    return _with_stage(number, lines, sequences)
