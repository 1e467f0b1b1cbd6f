"""Evolving some islands for one step, as a worker thread or process does it."""

import math
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import Goal
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.genetic.evolution import (
    EVALUATIONS,
    Breeding,
    Island,
    evolve,
    new_island,
    new_workspace,
)
from hfsp_cli.kernels.jit.padding import LINE_BYTES, padded
from hfsp_cli.runtime.parallel import Memory


class IslandShape(NamedTuple):
    """The sizes that say where each island's arrays lie in the workers' shared memory."""

    num_islands: int
    population: int
    num_jobs: int

    @property
    def memory_bytes(self) -> int:
        return self.num_islands * _island_dtype(self.population, self.num_jobs).itemsize

    def islands_in(self, memory: Memory) -> list[Island]:
        records = memory[: self.memory_bytes].view(_island_dtype(self.population, self.num_jobs))
        return [Island(*(record[name] for name in Island._fields)) for record in records]


@lru_cache(maxsize=16)
def _island_dtype(population: int, num_jobs: int) -> np.dtype[np.void]:
    """Return one island's arrays as a structured type, with a gap so that no two share a cache line."""
    arrays = new_island(population, num_jobs, 0)._asdict()
    return np.dtype([*((name, a.dtype, a.shape) for name, a in arrays.items()), ("gap", "B", LINE_BYTES)])


class RunSettings(NamedTuple):
    goal: Goal
    breeding: Breeding
    slice_size: int  # evaluations between two looks at the clock
    started: float  # by `time.perf_counter`, which all processes share
    time_limit: float


class IslandTracePoint(NamedTuple):
    """A new best cost on one island. Sorted, they come in an order that no timing affects."""

    generation: int
    cost: int
    island: int
    seconds: float


class Evolver:
    """One worker's view of the islands, with a workspace of its own."""

    def __init__(self, memory: Memory, shop: Shop, shape: IslandShape) -> None:
        self.shop, self.islands = shop, shape.islands_in(memory)
        self.workspace = padded(new_workspace(shop, shape.population))
        # A call that evolves nothing, so that a spawned process loads the kernel before the clock starts.
        breeding = Breeding(0.0, 0.0, 0.0, 0.0, False, False, False, 0, 1.0, 1.0)
        evolve(shop, Goal(np.zeros((1, 1), np.int64), 0), breeding, self.islands[0], self.workspace, 0, 0.0)

    def __call__(self, settings: RunSettings, targets: list[tuple[int, int]]) -> list[IslandTracePoint]:
        """Evolve each numbered island until it has made its target of evaluations, and return the traces."""
        return [point for number, until in targets for point in self._evolve_island(settings, number, until)]

    def _evolve_island(self, settings: RunSettings, number: int, until: int) -> Iterator[IslandTracePoint]:
        goal, breeding, slice_size, started, time_limit = settings
        island, seconds = self.islands[number], time.perf_counter() - started
        while (done := int(island.counters[EVALUATIONS])) < until and (seconds < time_limit or not done):
            # In whole percent, so that the clock's noise does not touch a run that another limit ends.
            spent = math.floor(100 * seconds / time_limit) / 100
            stop = min(until, done + slice_size)
            rows = evolve(self.shop, goal, breeding, island, self.workspace, stop, spent)
            before, seconds = seconds, time.perf_counter() - started
            if not (made := int(island.counters[EVALUATIONS]) - done):
                break
            for evaluations, cost in self.workspace.log[:rows].tolist():
                moment = before + (seconds - before) * (evaluations - done) / made
                yield IslandTracePoint((evaluations - 1) // len(island.costs), cost, number, moment)
