"""Every bound against brute force."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hfsp_cli import read_instance
from hfsp_cli.algorithms.bounds import job_ends, lagrangian, lower_bound, stage_setups
from hfsp_cli.algorithms.bounds.capacity import Capacity, WorkCurve
from hfsp_cli.algorithms.bounds.makespan import machine_paths_bound
from hfsp_cli.algorithms.bounds.stage_views import stage_views
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.instance import RULES, Instance, Job, Setups, Stage
from hfsp_cli.model.metrics import METRICS, OBJECTIVES
from tests.brute_force import optimum, setup_of, works_at
from tests.shops import all_figures, random_plant, random_shop, stage_layouts

SHAPES = [(1, 3, 3), (2, 4, 3), (3, 3, 2), (4, 2, 2), (5, 1, 3)]


def least_setup(shop, stage):
    @cache
    def setups(machine, line):
        return sum(setup_of(shop, stage, machine, *pair) for pair in zip((None, *line), line, strict=False))

    return min(sum(map(setups, range(len(layout)), layout)) for layout in stage_layouts(stage))


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.integers(0, 10**6), st.sampled_from(SHAPES), st.sampled_from([2, 6, 40]), st.booleans())
def test_no_bound_is_above_the_optimum(seed, shape, longest, plain):
    shop = random_shop(seed, *shape, longest=longest, plain=plain)
    optima = list(map(min, zip(*all_figures(shop), strict=True)))
    bounds = [lower_bound(shop, objective) for objective in OBJECTIVES]
    assert bounds[0] == optima[0]
    assert all(bound <= optimum for bound, optimum in zip(bounds, optima, strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_for_large_stages_hold_on_small_ones(seed):
    shop = random_plant(seed, jobs=5, stages=1, machines=3, longest=40, chance=0.6 * (seed % 2))
    cover, least = stage_setups.covers_of(shop)[0], least_setup(shop, shop.stages[0])
    assert stage_setups.entry_bound(cover).least <= stage_setups.assignment_bound(cover).least <= least
    assert stage_setups.solve_exactly(stage_setups.family_relaxation(cover)).least <= least
    assert cover.total_setup(stage_setups.solve_exactly(cover).paths) == least


@pytest.mark.parametrize("seed", range(100, 130))
def test_no_bound_is_above_the_optimum_of_a_plant(seed, monkeypatch):
    monkeypatch.setattr(job_ends, "MIN_JOBS_FOR_LAGRANGIAN", 1)
    jobs, stages, machines = [(3, 2, 2), (4, 1, 2), (5, 1, 1), (3, 3, 1)][seed % 4]
    rules = RULES if seed % 3 else ("calendars", "transport", "setup_times")
    shop = random_plant(seed, jobs, stages, machines, rules=rules)
    if best := optimum(shop, "makespan"):
        assert all(machine_paths_bound(shop, view) <= best[0] for view in stage_views(shop))
        for objective in (*METRICS, "2*late_jobs+setup,makespan"):
            assert lower_bound(shop, objective) <= optimum(shop, objective)[0], objective


@pytest.mark.parametrize("seed", range(8))
def test_prices_hold_on_a_grid_that_is_coarser_than_the_times(seed, monkeypatch):
    monkeypatch.setattr(job_ends, "MIN_JOBS_FOR_LAGRANGIAN", 1)
    monkeypatch.setattr(lagrangian, "FINE_CELLS", 1)
    shop = random_shop(seed, jobs=5, stages=1 + seed % 2, machines=1, longest=10 ** (2 + seed), plain=True)
    assert lower_bound(shop, "flowtime") <= min(row[3] for row in all_figures(shop))


def queue_on_a_grid(rng, has_breaks):
    """Six jobs at one stage that arrive late, and 48 slots of ten ticks."""
    starts, loads = rng.integers(100, 200, (1, 6)), rng.integers(5, 60, (1, 6))
    jobs = lagrangian._Jobs(starts, loads, (starts + loads)[0], np.zeros(6, int), np.ones(6, int))
    middles, supply = (np.arange(48) + 0.5) / 48, np.full((1, 48), 10.0)
    return jobs, lagrangian._Grid(10, middles, supply, np.array([has_breaks]))


@pytest.mark.parametrize("seed", range(5))
def test_no_job_pays_more_on_the_grid_than_it_could_tick_by_tick(seed):
    rng = np.random.default_rng(seed)
    jobs, grid = queue_on_a_grid(rng, False)
    drops = np.diff(rng.uniform(0, 40, (1, lagrangian.KNOTS)), prepend=0)[:, ::-1]
    prices = lagrangian._prices(drops, lagrangian._ramps(grid))[0].repeat(10)
    paid = sum(
        min(time + load + prices[time : time + load].sum() for time in range(start, 500))
        for start, load in zip(jobs.starts[0], jobs.loads[0], strict=True)
    )
    assert lagrangian._safe_bound(jobs, grid, drops) <= np.ceil(paid - prices.sum())


@pytest.mark.parametrize("has_breaks", [False, True])
def test_prices_may_rise_only_where_no_operation_pauses(has_breaks):
    drops = lagrangian._optimise_prices(*queue_on_a_grid(np.random.default_rng(1), has_breaks))
    assert (drops >= 0).all() == has_breaks


@pytest.mark.parametrize("seed", range(10))
def test_work_curves_agree_with_the_calendar(seed):
    shop, times = random_plant(seed, rules=["calendars"], chance=1), np.arange(0, 300, 7)
    for working in filter(None, shop.working_times[0]):
        for work in (0, 1, 5, 90):
            ends = WorkCurve(working).after_work(times, np.full_like(times, work))
            assert ends.tolist() == [working.after_work(time, work) for time in times.tolist()]


def test_the_bounds_count_closed_time_and_transport():
    """Eight hours a day: the 30 hours of work end on the fourth day, at hour 78."""
    days = (Calendar("days", ((8, 24),), 24),)
    first = Stage("cut", ("saw",), np.full((10, 1), 3), calendars=days, transport=np.full(10, 5))
    second = Stage("pack", ("table",), np.full((10, 1), 1), calendars=days)
    shop = Instance("week", tuple(Job(f"J{job}", due=48) for job in range(10)), (first, second))
    assert lower_bound(shop, "makespan") == 97
    assert lower_bound(shop, "max_tardiness") == 78 + 5 + 1 - 48
    assert lower_bound(shop, "late_jobs") == 5
    assert lower_bound(shop, "0.5*late_jobs+makespan") == 995  # in tenths


@pytest.mark.parametrize("seed", range(5))
def test_a_stage_needs_until_its_machines_have_worked_enough(seed):
    shop = random_plant(seed, stages=1, machines=4, rules=["calendars", "replanning"], chance=1)
    stage, machines = shop.stages[0], range(len(shop.stages[0].machines))
    at_work = [
        sum(time >= max(3, shop.first_free(stage, m)) and works_at(stage, m, time) for m in machines)
        for time in range(200)
    ]
    amounts = np.arange(1, 20)
    assert (
        Capacity.of_stage(shop, 0, 3).time_for(amounts).tolist()
        == (np.searchsorted(np.cumsum(at_work), amounts) + 1).tolist()
    )


def test_prices_see_the_weights():
    """On one machine with all jobs overdue, the order by time over weight is optimal."""
    times, weights = np.random.default_rng(1).integers(1, [[50], [10]], (2, 30))
    jobs = tuple(Job(f"J{job}", due=0, weight=weight) for job, weight in enumerate(weights.tolist()))
    order = np.argsort(times / weights)
    least = times[order].cumsum() @ weights[order]
    shop = Instance("queue", jobs, (Stage("S1", ("M1",), times[:, None]),))
    assert 0.9 * least <= lower_bound(shop, "tardiness") <= least


def test_a_job_can_not_have_one_machines_time_and_anothers_setup():
    tables = np.array([20, 0])[:, None, None] * (1 - np.eye(24, dtype=int))
    stage = Stage("S1", ("quick", "flexible"), np.tile([1, 21], (24, 1)), Setups(tables))
    shop = Instance("pair", tuple(Job(f"J{job}") for job in range(24)), (stage,))
    assert 240 <= lower_bound(shop, "makespan") <= 12 * 21


def test_a_rule_that_the_bounds_do_not_list_gives_no_bound(monkeypatch):
    shop = random_shop(1)
    assert lower_bound(shop, "makespan") > 0
    monkeypatch.setitem(vars(shop), "rules", frozenset({"batching"}))
    assert lower_bound(shop, "makespan") == 0


def test_the_bounds_of_the_bundled_plants():
    assert lower_bound(read_instance("steel-plant"), "setup") == 38
    assert 19 <= lower_bound(read_instance("engine-plant"), "makespan") <= 23


def test_many_jobs_in_few_families_have_an_exact_bound():
    """Two machines and three families: one change of family can't be avoided, and the cheapest is 3."""
    jobs = [{"name": f"J{job}", "family": "abc"[job % 3]} for job in range(90)]
    setups = {"a": {"b": 9, "c": 3}, "b": {"a": 5, "c": 7}, "c": {"a": 8, "b": 6}}
    shop = instance_from_dict(
        {"jobs": jobs, "stages": [{"machines": 2, "times": [1] * 90, "setups": setups}]}
    )
    assert lower_bound(shop, "setup") == 3


def test_the_makespan_bound_counts_heads_setups_and_tails():
    middle = {"machines": 1, "times": [10] * 3, "setups": [[0, 2, 2], [2, 0, 2], [2, 2, 0]]}
    stages = [{"machines": 3, "times": [4] * 3}, middle, {"machines": 3, "times": [5] * 3}]
    assert lower_bound(instance_from_dict({"jobs": 3, "stages": stages}), "makespan") == 4 + 30 + 4 + 5
