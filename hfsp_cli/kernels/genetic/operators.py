"""The paper's genetic operators. A population is an array with a job permutation in each row."""

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, below, hash_bits, two_below, uniform
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.model.instance import Ints

MUTATIONS_FOR_NOVELTY = 200  # a tiny shop has fewer permutations than a population has places


@inline
def copy_jobs(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def shuffle(perm: Ints, rng: Rng) -> None:
    """Fill `perm` with a uniformly random permutation."""
    for place in range(len(perm)):
        other = below(rng, place + 1)
        perm[place] = perm[other]
        perm[other] = place


@kernel
def roulette_selection(fitness: Floats, wheel: Floats, pool: Ints, rng: Rng) -> None:
    """Draw each place of the mating pool with a chance in proportion to fitness."""
    total = 0.0
    for member in range(len(fitness)):
        total += fitness[member]
        wheel[member] = total
    for place in range(len(pool)):
        ball = uniform(rng) * total
        low, span = 0, len(wheel)
        while span > 1:
            half = span >> 1
            low += half * (wheel[low + half - 1] < ball)
            span -= half
        pool[place] = low


@kernel
def elite_selection(costs: Ints, pool: Ints) -> None:
    """Rank the population, best first, and let a copy of the better half replace the worse half."""
    size = len(costs)
    for member in range(size):
        pool[member] = member
    gap = size
    while gap > 1:  # Shell's sort: numba takes seconds to compile argsort
        gap = max(1, gap // 4)
        for place in range(gap, size):
            member, hole = pool[place], place
            while hole >= gap and (costs[pool[hole - gap]], pool[hole - gap]) > (costs[member], member):
                pool[hole] = pool[hole - gap]
                hole -= gap
            pool[hole] = member
    better = (size + 1) // 2
    for place in range(better, size):
        pool[place] = pool[place - better]


@kernel
def pmx(parent: Ints, donor: Ints, child: Ints, low: int, high: int, place_of: Ints) -> None:
    """Make a child by partially mapped crossover: the donor's jobs in [low, high), the rest the parent's."""
    for place in range(len(parent)):
        child[place] = parent[place]
        place_of[np.uint64(parent[place])] = place
    for place in range(np.uint64(low), np.uint64(high)):
        displaced, vacated = child[place], place_of[np.uint64(donor[place])]
        child[np.uint64(vacated)], place_of[np.uint64(displaced)] = displaced, vacated
        child[place] = donor[place]


@inline
def swap_mutation(perm: Ints, rng: Rng) -> None:
    if len(perm) > 1:
        one, other = two_below(rng, len(perm))
        perm[one], perm[other] = perm[other], perm[one]


@kernel
def adaptive_level(fitness: float, least: float, mean: float, most: float, spent: float) -> float:
    """Return from 0 to 1 how far crossover falls from its top rate, and mutation rises from its lowest."""
    if most == least:
        return (2.0 + spent) / 3.0
    crowding, standing = (mean - least) / (most - least), (fitness - least) / (most - least)
    return (crowding + standing + spent) / 3.0


@kernel
def remove_duplicates(population: Ints, changed: Ints, seen: Ints, rng: Rng) -> None:
    """Mutate each copy of an earlier member until it is new. `seen` is a hash table."""
    for slot in range(len(seen)):
        seen[slot] = 0
    for member in range(len(population)):
        for _ in range(MUTATIONS_FOR_NOVELTY):
            if _add_if_new(seen, population[member]):
                break
            swap_mutation(population[member], rng)
            changed[member] = 1


@inline
def _add_if_new(seen: Ints, perm: Ints) -> bool:
    digest = np.uint64(0)
    for place in range(len(perm)):
        digest += hash_bits(np.uint64((place << 32) + perm[place] + 1))
    key = np.int64(digest) | 1
    slot = (key >> 1) & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    is_new = seen[slot] == 0
    seen[slot] = key
    return is_new
