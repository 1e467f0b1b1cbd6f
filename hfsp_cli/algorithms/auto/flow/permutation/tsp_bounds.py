"""Lower bounds on the length of a tour: the assignment bound, and an integer program with subtour cuts."""

import math
import os

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, linear_sum_assignment, linprog, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hfsp_cli.algorithms.auto.flow.tours import patched_tour, tour_length
from hfsp_cli.kernels.core.shop import Flags
from hfsp_cli.model.instance import Ints
from hfsp_cli.runtime.pool import native_threads_started

Reals = NDArray[np.float64]

PRICING_PASSES = 100
LINEAR_ARCS, INTEGER_ARCS = 10, 2.5  # for each node; the latter doubles whenever it is too few
MOST_BRANCH_NODES, MOST_CUTS, MOST_PROGRAMS = 200, 500, 100
MOST_ARCS, MOST_ARCS_A_NODE = 4000, 6  # an integer program above both takes HiGHS many seconds, and is left
TOLERANCE = 1e-6  # of the solver, as a share of the values that it handles


def reduce_costs(costs: Ints, assigns: bool) -> tuple[Ints, int, Ints | None]:
    """Take as much off each row and column as leaves no cost negative, which shortens all tours alike.

    Returns the new costs and the sum taken, and if it `assigns`, the successors in the assignment bound.
    """
    costs, successors = costs.copy(), None
    np.fill_diagonal(costs, 2 * costs.max(axis=1).sum() + 1)
    leaving = costs.min(axis=1)
    if assigns:
        nodes, successors = linear_sum_assignment(costs)
        leaving = costs[nodes, successors]
        for _ in range(PRICING_PASSES):  # Bellman and Ford's, towards the assignment's dual prices
            entering = (costs - leaving[:, None]).min(axis=0)
            before, leaving = leaving, costs[nodes, successors] - entering[successors]
            if np.array_equal(before, leaving):
                break
    costs -= leaving[:, None]
    entering = costs.min(axis=0)
    return costs - entering, int(leaving.sum() + entering.sum()), successors


class TourProgram:
    """The integer program that chooses an arc into and out of each node, and cuts each subtour found.

    Arcs are fractional until nothing more turns up, and whole after that. A program has only the arcs that
    are cheapest at the last fractional one's prices, and those prices bound the tours with any other.
    """

    def __init__(self, costs: Ints, tour: Ints) -> None:
        self.costs, self.tour, self.bound = costs, tour, 0
        self.surplus, self.base = costs.astype(float), 0.0  # a tour with an arc is at least as long as both
        self.subtours = np.zeros((0, len(costs)), bool)  # [cut, node]
        self.is_kept = np.zeros(costs.shape, bool)  # in every program, lest they go round in circles
        self.is_whole, self.arcs, self.programs_left = False, LINEAR_ARCS * len(costs), MOST_PROGRAMS

    @property
    def can_go_on(self) -> bool:
        is_solved = self.bound >= tour_length(self.costs, self.tour)
        return not is_solved and self.programs_left > 0 and len(self.subtours) <= MOST_CUTS

    def solve(self, seconds: float) -> None:
        """Solve one program in at most `seconds`, which may raise the bound or shorten the tour."""
        size, (tails, heads, others) = len(self.costs), self._choose_arcs()
        if self.is_whole and len(tails) > max(MOST_ARCS, MOST_ARCS_A_NODE * size):
            self.programs_left = 0
            return
        ends = np.append(tails, size + heads), np.tile(np.arange(len(tails)), 2)
        costs, degrees = self.costs[tails, heads], csr_array((np.ones(2 * len(tails)), ends))
        inside = csr_array(self.subtours[:, tails] & self.subtours[:, heads], dtype=float)
        most, options = self.subtours.sum(axis=1) - 1, {"time_limit": max(0.0, seconds), "presolve": False}
        if (os.cpu_count() or 1) > 2:  # HiGHS then keeps threads, for which a forked process would wait
            native_threads_started.set()
        if self.is_whole:
            rows = LinearConstraint(degrees, 1, 1), LinearConstraint(inside, ub=most)
            options |= {"mip_rel_gap": 0, "node_limit": MOST_BRANCH_NODES}
            found = milp(costs, integrality=1, bounds=(0, 1), constraints=rows, options=options)
        else:
            ones = np.ones(2 * size)
            found = linprog(costs, inside, most, degrees, ones, method="highs-ds", options=options)
        self.programs_left = self.programs_left - 1 if found.success else 0
        if not found.success:
            return
        subtours = _subtours_in(size, tails, heads, found.x)
        if self.is_whole:
            self._raise_bound(min(found.fun, others))
            nodes = patched_tour(self.costs, heads[found.x > 0.5])
            self.tour = min(self.tour, nodes, key=lambda tour: tour_length(self.costs, tour))
            self.arcs *= 2 if others < found.fun else 1
            if not subtours and others >= found.fun:
                self.programs_left = 0
        else:
            self._reprice(found.eqlin.marginals, found.ineqlin.marginals.clip(max=0))
            if not subtours and self.base > found.fun - 0.1:
                self.is_whole, self.arcs, self.is_kept[:] = True, int(INTEGER_ARCS * size), False
            self.is_kept[tails, heads] |= (found.x > 0) | (not subtours and not self.is_whole)
        self.subtours = np.vstack([self.subtours, *subtours])

    def _choose_arcs(self) -> tuple[Ints, Ints, float]:
        """Return the tails and heads of the cheapest arcs and the tour's, and a bound on other tours."""
        size, length = len(self.costs), tour_length(self.costs, self.tour)
        is_chosen = self.base + self.surplus < length if self.is_whole else np.ones_like(self.is_kept)
        np.fill_diagonal(is_chosen, False)
        if is_chosen.sum() > self.arcs:
            # Many arcs may tie, and each node should get its share of those.
            keys = self.surplus + (np.arange(size) - np.arange(size)[:, None]) % size * (TOLERANCE / size)
            is_chosen &= keys <= np.partition(keys[is_chosen], self.arcs)[self.arcs]
        is_chosen[self.tour, np.roll(self.tour, -1)] = True
        is_chosen |= self.is_kept
        tails, heads = np.nonzero(is_chosen)
        return tails, heads, self.base + max(0, self.surplus[~is_chosen].min())

    def _reprice(self, nodes: Reals, cuts: Reals) -> None:
        """Compute reduced costs and the Lagrangian bound, which does not rest on the solver's accuracy."""
        leaving, entering = np.split(nodes, 2)
        members = self.subtours[cuts < 0].astype(float)
        self.surplus = self.costs - leaving[:, None] - entering - (members.T * cuts[cuts < 0]) @ members
        self.base = nodes.sum() + cuts @ (self.subtours.sum(axis=1) - 1)
        self.base += self.surplus.min(axis=1).clip(max=0).sum()
        self._raise_bound(self.base)

    def _raise_bound(self, length: float) -> None:
        self.bound = max(self.bound, math.ceil(length - TOLERANCE * (len(self.costs) + abs(length))))


def _subtours_in(size: int, tails: Ints, heads: Ints, flows: Reals) -> list[Flags]:
    """Return the node sets with too much flow inside, among those that arcs of some least flow connect."""
    for least in (1e-3, 0.34, 0.51, 0.99):
        used = flows > least
        graph = csr_array((flows[used], (tails[used], heads[used])), shape=(size, size))
        count, labels = connected_components(graph, directed=False)
        inside = np.bincount(labels[tails], flows * (labels[tails] == labels[heads]), count)
        parts = [labels == part for part in np.flatnonzero(inside > np.bincount(labels) - 0.99)]
        if count > 1 and parts:
            return [part if 2 * part.sum() <= size else ~part for part in parts]
    return []
