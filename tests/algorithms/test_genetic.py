"""The paper's algorithms against the known answers, and against an independent implementation's averages."""

import threading
from dataclasses import replace
from functools import cache
from statistics import mean

import pytest

from hfsp_cli import InputError, check, evaluate, read_instance, solve
from hfsp_cli.algorithms.genetic import islands
from tests.shops import random_shop

STEEL = read_instance("steel-plant")


@cache
def figures_of_200_runs(name):
    return [solve(STEEL, name, seed=seed).metrics[:2] for seed in range(200)]


def test_the_known_figures_of_the_order_as_listed():
    assert evaluate(STEEL).metrics[:2] == (147, 339)
    assert evaluate(replace(STEEL, setup_mode="anticipatory")).metrics[:2] == (147, 330)


@pytest.mark.parametrize(
    ("name", "average"), [("ga", 92.4), ("aga", 91.4), ("piga", 93.0), ("piga+", 75.2), ("random", 95.8)]
)
def test_averages_over_200_runs_match_an_independent_prototype(name, average):
    setups = [setup for setup, _ in figures_of_200_runs(name)]
    assert mean(setups) == pytest.approx(average, abs=3)
    assert min(setups) >= 66  # the best of all 12! orders


def test_the_best_order_of_all_is_found_with_its_known_makespan():
    assert min(figures_of_200_runs("piga+")) == (66, 317)


def test_the_papers_budget():
    assert (solve(STEEL, "ga").evaluations, solve(STEEL).evaluations) == (50 * 301, 100 * 301)


@pytest.mark.parametrize("budget", [{"generations": 25}, {"max_evaluations": 1234}])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_schedule_does_not_depend_on_the_workers(count, budget):
    parameters = {"islands": count, "population": 7, "fusion_interval": 4}
    shop, threads = random_shop(2, jobs=15), threading.active_count()
    alone, *others = (solve(shop, "piga+", parameters=parameters, workers=n, **budget) for n in (1, 2, 3))
    for workers, other in enumerate(others, 2):
        assert other.workers == min(workers, count)
        assert (other.operations, other.converged_at) == (alone.operations, alone.converged_at)
    assert check(shop, alone)
    assert threading.active_count() <= threads, "a thread that is left would keep workers from forking"


def test_pausing_does_not_change_the_course(monkeypatch):
    whole = solve(STEEL)
    monkeypatch.setattr(islands, "slice_size", lambda *_: 7)
    paused = solve(STEEL)
    assert (paused.operations, paused.converged_at) == (whole.operations, whole.converged_at)


def test_islands_that_never_fuse_go_their_own_way():
    values = {
        interval: [
            solve(STEEL, seed=seed, parameters={"fusion_interval": interval}).value for seed in range(10)
        ]
        for interval in (1, 300, 10**6)
    }
    assert values[1] != values[300] == values[10**6]


def test_without_crossover_and_mutation_nothing_new_appears():
    result = solve(STEEL, "ga", parameters={"crossover_rate": 0, "mutation_rate": 0})
    assert (result.converged_at, result.value) == (0, solve(STEEL, "ga", generations=0).value)


def test_a_value_of_0_ends_the_run():
    result = solve(STEEL, objective="tardiness")
    assert (result.status, result.generations) == ("optimal", 0)


@pytest.mark.parametrize(
    "parameters",
    [
        {"population": 1},
        {"islands": 0},
        {"crossover_rate": [0.9, 0.6]},
        {"selection": "best"},
        {"adaptive": 1},
    ],
)
def test_a_bad_parameter_is_named(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        solve(STEEL, parameters=parameters)
