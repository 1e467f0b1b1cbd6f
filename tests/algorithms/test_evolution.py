"""Each step of the paper's algorithms, seen in what it does to a population."""

from typing import NamedTuple

import numpy as np
import pytest

from hfsp_cli import evaluate, read_instance, solve
from hfsp_cli.algorithms.genetic import evolution, islands

STEEL = read_instance("steel-plant")
MANY = 3000  # individuals, so that a share is within 0.03 of its chance


class Generation(NamedTuple):
    orders: np.ndarray
    costs: np.ndarray

    def share_new_since(self, parents):
        known = set(map(tuple, parents.orders.tolist()))
        return np.mean([tuple(order) not in known for order in self.orders.tolist()])


@pytest.fixture
def watch(monkeypatch):
    """Runs an algorithm, and gives its result and each island's generations."""
    evolve = evolution.evolve

    def watch(name, generations, population=20, **parameters):
        histories = {}

        def evolve_and_note(*arguments):
            rows = evolve(*arguments)
            if not arguments[-2]:  # the call that only loads the kernel
                return rows
            island = next(argument for argument in arguments if isinstance(argument, islands.Island))
            history = histories.setdefault(id(island), [])
            history.append(Generation(island.population.copy(), island.costs.copy()))
            return rows

        monkeypatch.setattr(evolution, "evolve", evolve_and_note)
        monkeypatch.setattr(islands, "slice_size", lambda *_: population)
        result = solve(
            STEEL, name, generations=generations, parameters={"population": population, **parameters}
        )
        return result, list(histories.values())

    solve(STEEL, generations=0)  # so that loading the kernels is not watched
    return watch


@pytest.mark.parametrize("name", ["ga", "aga", "piga", "piga+"])
def test_each_individual_has_the_cost_of_its_order_and_the_answer_is_the_best_ever_seen(watch, name):
    result, histories = watch(name, 12, population=7, fusion_interval=5, mutation_rate=0.5)
    for history in histories:
        for order, cost in zip(*history[-1], strict=True):
            assert evaluate(STEEL, [STEEL.jobs[job].name for job in order]).value == cost
    assert result.value == min(generation.costs.min() for history in histories for generation in history)


def test_the_roulette_favours_an_order_by_the_inverse_of_its_cost(watch):
    _, [(parents, children)] = watch("ga", 1, population=4 * MANY, crossover_rate=0, mutation_rate=0)
    harmonic_mean = 1 / np.mean(1 / parents.costs)
    assert children.share_new_since(parents) == 0
    assert children.costs.mean() == pytest.approx(harmonic_mean, abs=0.6)
    assert harmonic_mean < parents.costs.mean() - 1.2


@pytest.mark.parametrize(
    ("varied", "other"), [("crossover_rate", "mutation_rate"), ("mutation_rate", "crossover_rate")]
)
def test_the_plain_ga_works_at_the_middle_of_a_rate(watch, varied, other):
    _, [(parents, children)] = watch("ga", 1, population=MANY, **{varied: [0.2, 0.4], other: 0})
    assert children.share_new_since(parents) == pytest.approx(0.3, abs=0.04)


def test_a_mutation_swaps_two_jobs_of_a_parent_from_the_better_half(watch):
    _, [(parents, children)] = watch("piga", 1, islands=1, crossover_rate=0, mutation_rate=1)
    better_half = parents.orders[np.argsort(parents.costs, kind="stable")[:10]]
    differences = (children.orders != np.tile(better_half, (2, 1))).sum(axis=1)
    assert differences.tolist() == [0] + [2] * 19, "the best is passed on unchanged"


@pytest.mark.parametrize(
    ("varied", "other"), [("crossover_rate", "mutation_rate"), ("mutation_rate", "crossover_rate")]
)
def test_adaptive_rates_follow_crowding_standing_and_progress(watch, varied, other):
    """Elite selection lines the parents up by rank, so each child's chance to differ is known."""
    _, [history] = watch("piga", 3, population=MANY, islands=1, **{varied: [0, 1], other: 0})
    parents, children = history[:2]
    pool = np.tile(np.argsort(parents.costs, kind="stable")[: MANY // 2], 2)
    fitness = 1 / parents.costs
    standing = (fitness - fitness.min()) / np.ptp(fitness)
    level = (standing.mean() + standing[pool] + 1 / 3) / 3
    chance = level if varied == "mutation_rate" else 1 - level
    changed = (children.orders != parents.orders[pool]).any(axis=1)
    for part in np.array_split(np.argsort(level), 2):
        assert changed[part].mean() == pytest.approx(chance[part].mean(), abs=0.035)


@pytest.mark.parametrize(("name", "adapts"), [("ga", False), ("aga", True), ("piga", True), ("piga+", True)])
def test_all_but_the_plain_ga_mutate_more_at_the_end_of_a_run(watch, name, adapts):
    def share_mutated(generations):
        rates = {"crossover_rate": 0, "mutation_rate": [0, 1], "remove_duplicates": False}
        _, [history] = watch(name, generations, population=MANY // 3, islands=1, **rates)
        return history[1].share_new_since(history[0])

    assert share_mutated(1) - share_mutated(4) == pytest.approx(0.25 * adapts, abs=0.05)


@pytest.mark.parametrize(("name", "keeps"), [("ga", False), ("aga", False), ("piga", True), ("piga+", True)])
def test_only_elite_selection_never_loses_the_best(watch, name, keeps):
    bests = [generation.costs.min() for generation in watch(name, 40)[1][0]]
    assert (bests == sorted(bests, reverse=True)) == keeps


@pytest.mark.parametrize(("name", "distinct"), [("piga", False), ("piga+", True)])
def test_only_piga_plus_keeps_its_populations_free_of_copies(watch, name, distinct):
    sizes = {len(np.unique(orders, axis=0)) for history in watch(name, 15)[1] for orders, _ in history}
    assert (sizes == {20}) == distinct


def test_islands_start_apart_and_share_their_best_at_each_fusion(watch):
    _, (one, other) = watch("piga", 13, fusion_interval=4, crossover_rate=0, mutation_rate=1)
    pairs = enumerate(zip(one, other, strict=True))
    shared = [number for number, (ours, theirs) in pairs if ours.share_new_since(theirs) < 1]
    assert shared[0] == 5 and {9, 13} <= set(shared)
