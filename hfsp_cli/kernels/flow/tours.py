"""Least total setup on alike machines, as one tour through the jobs and a depot for each machine."""

from typing import NamedTuple

from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.genetic.operators import copy_jobs
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.model.instance import Ints

LENGTH, BEST_LENGTH, PENDING = range(3)
KICK_PLACES = 30


class Tour(NamedTuple):
    costs: Ints  # [node, node]
    neighbours: Ints  # [node]: its most promising successors
    nodes: Ints  # [place]
    place: Ints  # [node]
    accepted: Ints  # the tour before the last kick
    best: Ints
    spare: Ints
    pending: Ints  # a stack of the nodes whose way out may be worth changing
    is_pending: Ints
    counters: Ints


@inline
def _at(tour: Tour, place: int) -> int:
    """Return the node at a place, which may be up to one round past the end."""
    size = len(tour.nodes)
    return tour.nodes[place - size if place >= size else place]


@inline
def _steps_between(tour: Tour, origin: int, node: int) -> int:
    steps = tour.place[node] - tour.place[origin]
    return steps + len(tour.nodes) if steps < 0 else steps


@inline
def _mark_pending(tour: Tour, node: int) -> None:
    if not tour.is_pending[node]:
        tour.is_pending[node], tour.pending[tour.counters[PENDING]] = 1, node
        tour.counters[PENDING] += 1


@step
def _swap_segments(tour: Tour, start: int, first: int, second: int) -> None:
    """Swap the two segments of these lengths that follow the place `start`."""
    size, costs = len(tour.nodes), tour.costs
    a, after_a = _at(tour, start), _at(tour, start + 1)
    b, after_b = _at(tour, start + first), _at(tour, start + first + 1)
    c, after_c = _at(tour, start + first + second), _at(tour, start + first + second + 1)
    tour.counters[LENGTH] += costs[a, after_b] + costs[c, after_a] + costs[b, after_c]
    tour.counters[LENGTH] -= costs[a, after_a] + costs[b, after_b] + costs[c, after_c]
    for node in (a, b, c):
        _mark_pending(tour, node)
    third = size - first - second
    # Any two of the three segments give the same tour, so leave the longest where it is.
    if first > max(second, third):
        start, first, second = (start + first) % size, second, third
    elif second > third:
        start, first, second = (start + first + second) % size, third, first
    for offset in range(first + second):
        tour.spare[offset + second if offset < first else offset - first] = _at(tour, start + 1 + offset)
    for offset in range(first + second):
        place = start + 1 + offset - (size if start + 1 + offset >= size else 0)
        tour.nodes[place], tour.place[tour.spare[offset]] = tour.spare[offset], place


@step
def _improve(tour: Tour, a: int) -> None:
    """Make the first improving swap of two segments that gives node `a` another successor."""
    costs, after_a = tour.costs, _at(tour, tour.place[a] + 1)
    for after_b in tour.neighbours[a]:
        gain = costs[a, after_a] - costs[a, after_b]
        if gain <= 0:
            return
        b, first = _at(tour, tour.place[after_b] - 1), _steps_between(tour, a, after_b) - 1
        for after_c in tour.neighbours[b]:
            more = gain + costs[b, after_b] - costs[b, after_c]
            if more <= 0:
                break
            second = _steps_between(tour, after_b, after_c)
            c = _at(tour, tour.place[after_c] - 1)
            if 0 < second < len(tour.nodes) - first and more + costs[c, after_c] > costs[c, after_a]:
                _swap_segments(tour, tour.place[a], first, second)
                return


@kernel
def kick_and_descend(tour: Tour, rng: Rng, kicks: int, temperature: float, target: int) -> int:
    """Run iterated local search until the tour is as short as `target`, and return the number of kicks."""
    size, counters = len(tour.nodes), tour.counters
    for kick in range(kicks):
        length = counters[LENGTH]
        if counters[BEST_LENGTH] <= target:
            return kick
        if counters[PENDING] == 0:
            # Three segments in reverse order: one swap can't undo that.
            start, span = below(rng, size), max(1, min(KICK_PLACES, (size - 1) // 3))
            first, second, third = 1 + below(rng, span), 1 + below(rng, span), 1 + below(rng, span)
            anchor = tour.nodes[start]
            _swap_segments(tour, start, first, second)
            if first + second + third < size:
                _swap_segments(tour, tour.place[anchor], first + second, third)
        while counters[PENDING]:
            counters[PENDING] -= 1
            node = tour.pending[counters[PENDING]]
            tour.is_pending[node] = 0
            _improve(tour, node)
        if accepts(rng, float(counters[LENGTH] - length), temperature):
            copy_jobs(tour.nodes, tour.accepted)
            if counters[LENGTH] < counters[BEST_LENGTH]:
                counters[BEST_LENGTH] = counters[LENGTH]
                copy_jobs(tour.nodes, tour.best)
        else:
            counters[LENGTH] = length
            for place in range(size):
                tour.nodes[place], tour.place[tour.accepted[place]] = tour.accepted[place], place
    return kicks
