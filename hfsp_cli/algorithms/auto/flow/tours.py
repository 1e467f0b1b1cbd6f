"""One stage's least total setup, as a tour through its jobs and a depot for each machine."""

import numpy as np

from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import cooled
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.algorithms.auto.harness.worker import AnyWorker
from hfsp_cli.algorithms.bounds.stage_setups import Cover, CoverBound, StageSequences
from hfsp_cli.kernels.flow.tours import BEST_LENGTH, Tour, kick_and_descend
from hfsp_cli.model.instance import Instance, Ints

NEIGHBOURS = 10
TEMPERATURE = 0.3, 0.03  # of the usual spread among a node's neighbours
COOLING_CYCLES = 4


def compile_tours(kind: type[AnyWorker], instance: Instance) -> None:
    compile_round(kind, instance, _improve_toy_tour)


def _improve_toy_tour(worker: AnyWorker, until: float, sizes: Magnitudes) -> None:
    improve_tour(worker, np.ones((3, 3), np.int64), np.arange(3), 0, until)


def improve_cover(
    worker: AnyWorker, cover: Cover, bound: CoverBound, paths: StageSequences, until: float
) -> StageSequences:
    """Return paths with less setup, or the same. Machines that differ keep their jobs, each as a tour."""
    if cover.machines_are_alike:
        found = _search_tour(worker, cover, bound, until)
        return min(paths, found, key=cover.total_setup)
    improved = []
    for machine, path in enumerate(paths):
        alone = cover.on_machine(machine, np.searchsorted(cover.jobs, sorted(path)))
        deadline = worker.part(1 / (len(paths) - machine), until)
        improved += improve_cover(worker, alone, CoverBound(0), [path], deadline) if len(path) > 1 else [path]
    return improved


def _search_tour(worker: AnyWorker, cover: Cover, bound: CoverBound, until: float) -> StageSequences:
    """Search a tour in which each family stays together, led by its job with the least initial setup."""
    by_kind = np.lexsort((cover.first(0), cover.kinds))
    groups = np.split(by_kind, np.flatnonzero(np.diff(cover.kinds[by_kind])) + 1)
    leaders = np.array([group[0] for group in groups])
    items = len(groups)
    size = items + min(items, len(cover.allowed))
    costs = np.zeros((size, size), np.int64)
    costs[:items, :items] = cover.between(0, leaders[:, None], leaders)
    costs[items:, :items] = cover.first(0)[leaders]
    within = int((costs.diagonal()[:items] * [len(group) - 1 for group in groups]).sum())
    is_by_job = np.array_equal(by_kind, range(items))
    has_same_nodes = is_by_job and bound.successors is not None and len(bound.successors) == size
    nodes = first_tour(costs, bound.successors if has_same_nodes else None)
    if size > 2:
        nodes = improve_tour(worker, costs, nodes, bound.least - within, until)
    nodes = np.roll(nodes, -int(nodes.argmax()))
    tours = np.split(nodes, np.flatnonzero(nodes >= items)[1:])
    paths = [[job for item in tour[1:] for job in cover.jobs[groups[item]].tolist()] for tour in tours]
    return paths + [[] for _ in range(len(cover.allowed) - len(paths))]


def improve_tour(worker: AnyWorker, costs: Ints, nodes: Ints, target: int, until: float) -> Ints:
    size, tour = len(nodes), _new_tour(costs, nodes)
    cheapest = np.take_along_axis(tour.costs, tour.neighbours, axis=1)
    unit = max(float(np.median(cheapest[:, -1] - cheapest[:, 0])), 0.5)
    kicks = 0
    for progress in worker.steps(until):
        allowance = worker.grant(2e-6 + 2e-9 * size, least=1)
        temperature = unit * cooled(*TEMPERATURE, progress * COOLING_CYCLES % 1)
        made = kick_and_descend(tour, worker.rng, allowance, temperature, target)
        worker.count(made)
        kicks += made
        if tour.counters[BEST_LENGTH] <= target or kicks > 200 * size**2:
            break
    return tour.best


def _new_tour(costs: Ints, nodes: Ints) -> Tour:
    size, count = len(nodes), min(NEIGHBOURS, len(nodes) - 1)
    neighbours = np.empty((size, count), np.int64)
    for node, row in enumerate(costs):
        # Each node looks from its own place on, so that ties do not favour the same few nodes.
        others = np.roll(row, -node)[1:]
        nearest = np.argpartition(others, count - 1)[:count]
        neighbours[node] = (nearest[np.argsort(others[nearest], kind="stable")] + node + 1) % size
    copies = nodes.copy(), nodes.copy(), nodes.copy(), nodes.copy()
    counters = np.array([length := tour_length(costs, nodes), length, size])
    return Tour(costs, neighbours, nodes, np.argsort(nodes), *copies, np.ones(size, np.int64), counters)


def tour_length(costs: Ints, nodes: Ints) -> int:
    return int(costs[nodes, np.roll(nodes, -1)].sum())


def first_tour(costs: Ints, successors: Ints | None) -> Ints:
    """Return a tour patched from the assignment's successors, or without them the nearest neighbour's."""
    if successors is not None:
        return patched_tour(costs, successors)
    barrier, nodes = np.zeros(len(costs), np.int64), [len(costs) - 1]
    for _ in range(len(costs) - 1):
        barrier[nodes[-1]] = 2**61
        nodes.append(int((costs[nodes[-1]] + barrier).argmin()))
    return np.array(nodes)


def patched_tour(costs: Ints, successors: Ints) -> Ints:
    """Join the assignment bound's cycles into a tour, each where that costs least (Karp's patching)."""
    successors, joined = successors.copy(), np.zeros(len(costs), bool)
    loops = []
    for node in range(len(costs)):
        if not joined[node]:
            loops.append(_cycle_from(successors, node))
            joined[loops[-1]] = True
    tour, *others = sorted(loops, key=len, reverse=True)
    for loop in others:
        added = costs[np.ix_(tour, successors[loop])] + costs[np.ix_(loop, successors[tour])].T
        added -= costs[tour, successors[tour]][:, None] + costs[loop, successors[loop]]
        here, there = np.unravel_index(added.argmin(), added.shape)
        successors[[tour[here], loop[there]]] = successors[[loop[there], tour[here]]]
        tour = np.append(tour, loop)
    return _cycle_from(successors, 0)


def _cycle_from(successors: Ints, start: int) -> Ints:
    nodes = [start]
    while (node := int(successors[nodes[-1]])) != start:
        nodes.append(node)
    return np.array(nodes)
