"""The genetic operators against their textbook forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hfsp_cli.algorithms.genetic.islands import fuse_and_split
from hfsp_cli.kernels.core.rng import new_rng
from hfsp_cli.kernels.genetic.evolution import new_island
from hfsp_cli.kernels.genetic.operators import (
    adaptive_level,
    elite_selection,
    pmx,
    remove_duplicates,
    roulette_selection,
)

seeded = settings(derandomize=True, deadline=None, database=None)


@seeded
@given(st.permutations(range(9)), st.permutations(range(9)), st.integers(0, 9), st.integers(0, 9))
def test_pmx_follows_the_mapping_between_the_cuts(parent, donor, one, other):
    low, high = sorted((one, other))
    mapping = dict(zip(donor[low:high], parent[low:high], strict=True))

    def mapped(job):
        return mapped(mapping[job]) if job in mapping else job

    expected = [donor[place] if low <= place < high else mapped(job) for place, job in enumerate(parent)]
    child = np.zeros(9, np.int64)
    pmx(np.array(parent), np.array(donor), child, low, high, np.zeros(9, np.int64))
    assert child.tolist() == expected


@seeded
@given(st.lists(st.integers(0, 20), min_size=2, max_size=70))
def test_elite_selection_repeats_the_better_half(costs):
    pool = np.zeros(len(costs), np.int64)
    elite_selection(np.array(costs), pool)
    better = sorted(range(len(costs)), key=costs.__getitem__)[: (len(costs) + 1) // 2]
    assert pool.tolist() == (better * 2)[: len(costs)]


def test_roulette_draws_in_proportion_to_fitness():
    fitness, pool = np.array([1.0, 4.0, 2.0, 0.5, 2.5]), np.zeros(100_000, np.int64)
    roulette_selection(fitness, np.zeros(5), pool, new_rng(1))
    assert np.bincount(pool) / len(pool) == pytest.approx(fitness / 10, abs=0.005)


def test_the_adaptive_level_is_the_mean_of_crowding_standing_and_progress():
    assert adaptive_level(4.0, 1.0, 2.0, 5.0, 0.5) == pytest.approx((0.25 + 0.75 + 0.5) / 3)
    assert adaptive_level(2.0, 2.0, 2.0, 2.0, 0.1) == pytest.approx(2.1 / 3)


@pytest.mark.parametrize(("jobs", "distinct"), [(1, 1), (3, 6), (8, 20)])
def test_copies_are_mutated_until_new_as_far_as_orders_exist(jobs, distinct):
    population, changed = np.tile(np.arange(jobs), (20, 1)), np.zeros(20, np.int64)
    remove_duplicates(population, changed, np.zeros(128, np.int64), new_rng(1))
    assert len({tuple(order) for order in population}) == distinct
    assert (np.sort(population) == np.arange(jobs)).all()
    assert changed.tolist() == [0] + [1] * 19


def test_fusion_deals_like_cards_and_gives_each_island_the_best():
    islands = [new_island(3, 1, seed) for seed in range(3)]
    for island, costs in zip(islands, ([9, 1, 5], [2, 3, 8], [7, 6, 4]), strict=True):
        island.costs[:] = island.population[:, 0] = costs
    fuse_and_split(islands)
    hands = [[1, 4, 1], [2, 5, 1], [3, 6, 1]]
    assert [island.costs.tolist() for island in islands] == hands
    assert [island.population[:, 0].tolist() for island in islands] == hands
