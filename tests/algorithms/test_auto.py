"""The strong solver against brute force and known optima. Budgets are in evaluations, so nothing is timed."""

from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli import check, front, read_instance, solve
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.instance import Instance, Job, Setups, Stage
from hfsp_cli.model.metrics import OBJECTIVES
from hfsp_cli.random_shops.generate import Recipe, generate_instance
from tests.shops import all_figures, random_shop

STEEL = read_instance("steel-plant")


def auto(shop, evaluations, **options):
    return solve(shop, "auto", max_evaluations=evaluations, **options)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_shops_are_solved_for_each_objective_with_and_without_a_limit(seed):
    shop = random_shop(seed, jobs=4, stages=2, machines=2)
    metrics = all_figures(shop)
    limit = min(row[1] for row in metrics) + 3
    for column, objective in enumerate(OBJECTIVES):
        assert auto(shop, 100_000, objective=objective).value == min(row[column] for row in metrics)
        limited = auto(shop, 200_000, objective=objective, max_makespan=limit)
        assert limited.value == min(row[column] for row in metrics if row[1] <= limit)
    assert auto(shop, 300_000, objective="setup").metrics[:2] == min(metrics)[:2]


@pytest.mark.parametrize("seed", range(6))
def test_the_front_of_a_tiny_shop_is_that_of_brute_force(seed):
    shop = random_shop(seed, jobs=4, stages=2, machines=2)
    expected = []
    for setup, makespan, *_ in sorted(all_figures(shop)):
        if not expected or makespan < expected[-1][1]:
            expected.append((setup, makespan))
    points = front(shop, max_evaluations=1_000_000).points
    assert [point.metrics[:2] for point in points] == expected
    assert all(check(shop, point) for point in points)


def test_the_steel_plant():
    result = auto(STEEL, 30_000_000, workers=2)
    assert (result.value, result.status, result.metrics.makespan) == (38, "optimal", 357)
    assert auto(STEEL, 30_000_000, max_makespan=343, workers=2).value == 39
    without_setups = replace(STEEL, stages=tuple(replace(stage, setups=None) for stage in STEEL.stages))
    assert auto(without_setups, 15_000_000, workers=2).value == 297
    assert auto("engine-plant", 5_000_000).value == 23


def test_a_front_keeps_to_the_limit():
    points = front(STEEL, max_evaluations=3_000_000, max_makespan=330).points
    assert len(points) > 1
    assert all(point.metrics.makespan <= 330 for point in points)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_threads_repeat_exactly(objective):
    shop = random_shop(11, jobs=40, stages=4)
    first, again = (auto(shop, 200_000, objective=objective, workers=3) for _ in range(2))
    assert (first.operations, first.evaluations) == (again.operations, again.evaluations)
    assert [point._replace(seconds=0) for point in first.trace] == [
        p._replace(seconds=0) for p in again.trace
    ]


def test_a_proof_ends_the_run():
    shop = random_shop(0, jobs=30, stages=1, machines=1, plain=True)
    result = solve(shop, "auto", time_limit=3600)
    assert (result.status, result.value) == ("optimal", shop.stages[0].times.sum())


@pytest.mark.parametrize("machines", [2, 5])
def test_a_hidden_free_sequence_is_found_in_a_large_stage_and_shared_evenly(machines):
    rng = np.random.default_rng(1)
    table, hidden = rng.integers(1, 1000, (1, 150, 150)), rng.permutation(150)
    table[0, hidden[:-1], hidden[1:]] = table[0, hidden, hidden] = 0
    stage = Stage("S", tuple("ABCDE"[:machines]), np.ones((150, machines), np.int64), Setups(table))
    result = auto(Instance("hidden", tuple(Job(f"J{job}") for job in range(150)), (stage,)), 200_000)
    assert (result.value, result.status, result.metrics.makespan) == (0, "optimal", 150 // machines)


def test_a_family_is_split_where_that_costs_no_setup():
    """Three machines share 60 jobs of one family and 30 of another evenly, without a change."""
    jobs = [{"name": f"J{job}", "family": "aab"[job % 3]} for job in range(90)]
    stage = {"machines": 3, "times": [1] * 90, "setups": {"a": {"b": 9}, "b": {"a": 5}}}
    result = auto(instance_from_dict({"jobs": jobs, "stages": [stage]}), 1_000_000)
    assert (result.value, result.status, result.metrics.makespan) == (0, "optimal", 30)


@pytest.mark.parametrize("factor", [60, 10**6])
def test_the_unit_of_time_does_not_matter(factor):
    def stretched(stage):
        setups = stage.setups and replace(stage.setups, tables=stage.setups.tables * factor)
        return replace(stage, times=stage.times * factor, setups=setups)

    shop = replace(STEEL, stages=tuple(map(stretched, STEEL.stages)))
    values = [auto(each, 3_000_000, objective="makespan").value for each in (STEEL, shop)]
    assert values[1] / factor == pytest.approx(values[0], rel=0.01)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_every_feature_it_beats_iterated_greedy_in_sum_and_never_loses_over_1_percent(objective):
    """An evaluation places about 120 operations for `ig` and one for `auto`, so `ig` places twice as many.

    `auto` does lose now and then: by 0.6 % on the last shop's flow time.
    """
    shops = [random_shop(seed, jobs=30, stages=4) for seed in range(4)]
    greedy = np.array(
        [solve(shop, "ig", objective=objective, max_evaluations=50_000).value for shop in shops]
    )
    found = np.array([auto(shop, 3_000_000, objective=objective).value for shop in shops])
    assert found.sum() < greedy.sum()
    assert all(found <= 1.01 * greedy)


def test_a_large_shop_with_long_changeovers_runs_its_families_together():
    """In the file's order nearly every job needs a changeover, which doubles the makespan."""
    shop = generate_instance(
        Recipe(jobs=600, stages=4, identical=True, families=12, setup_times=(20, 100)), 1
    )
    result = auto(shop, 20_000_000, objective="makespan")
    assert result.value < 1.15 * result.lower_bound


def test_a_long_shop_with_many_machines_gains_on_its_first_schedule():
    """Dispatching must not leave machines idle because they would have to wait for their first job."""
    shop = generate_instance(Recipe(jobs=200, stages=40, machines=((10, 10),), setup_tables="none"), 1)
    first, last = (auto(shop, evaluations, objective="makespan").value for evaluations in (1, 10_000_000))
    assert last < 0.93 * first
