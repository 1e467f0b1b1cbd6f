"""The bounds on shops with routes: never above brute force, and tight where they should be."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hfsp_cli.algorithms.bounds import job_ends, lower_bound
from hfsp_cli.algorithms.bounds.machine_sets import jackson_bound
from hfsp_cli.model.instance import ALL_RULES, BARRED, Instance, Setups, Stage
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.metrics import METRICS
from tests.brute_force import optimum
from tests.shops import job_shop, random_routes

RULE_SETS = (
    ALL_RULES,
    ("steps", "after", "pins"),
    ("steps", "setup_times", "set_up_for", "replanning"),
    ("after", "pins", "calendars", "transport"),
)


@pytest.fixture(autouse=True)
def prices_for_any_size(monkeypatch):
    monkeypatch.setattr(job_ends, "MIN_JOBS_FOR_LAGRANGIAN", 1)


@pytest.mark.parametrize("seed", range(80))
def test_no_bound_is_above_the_optimum(seed):
    shop = random_routes(seed, 5, 2 + seed % 3 % 2, 1 + seed // 4 % 2, rules=RULE_SETS[seed % 4])
    for metric in METRICS if optimum(shop, "makespan") else ():
        assert lower_bound(shop, metric) <= optimum(shop, metric)[0], metric


@pytest.mark.parametrize("seed", range(10))
def test_jacksons_schedule_finds_the_worst_subset(seed):
    heads, times, tails = np.random.default_rng(seed).integers(0, 20, (3, 6))
    machines, subsets = (
        1 + seed % 2,
        (list(each) for size in range(1, 7) for each in combinations(range(6), size)),
    )
    worst = max(heads[each].min() - (-times[each].sum() // machines) + tails[each].min() for each in subsets)
    assert jackson_bound(heads, times, tails, machines) == worst


def test_a_bottleneck_counts_with_its_heads_and_tails():
    shop = job_shop([(1, 5), (0, 10), (1, 4)], [(2, 6), (0, 10), (2, 7)], [(0, 1)], machines=3)
    shop = replace(shop, jobs=tuple(replace(job, due=24) for job in shop.jobs))
    bounds = [lower_bound(shop, metric) for metric in ("makespan", "max_tardiness")]
    assert bounds == [5 + 20 + 4, 5]


def test_a_set_of_machines_takes_the_work_of_its_subsets():
    jobs = (
        Job(f"J{job}", due=10, steps=(Step("1", on, (5,) * len(on)),))
        for job, on in enumerate([(0,), (0, 1), (1,)] * 2)
    )
    shop = replace(job_shop(*[[(0, 1)]] * 6, machines=4), jobs=tuple(jobs))
    bounds = [lower_bound(shop, metric) for metric in ("makespan", "flowtime", "late_jobs")]
    assert bounds == [15, 60, 2]
    assert 0 < lower_bound(shop, "tardiness") <= 10


def test_after_and_pins_strengthen_the_bounds_of_a_flow_shop():
    stage = Stage("S", ("M1", "M2"), np.full((2, 2), 4))
    shop = Instance("pair", (Job("a"), Job("b", after=("a",))), (stage,))
    assert (lower_bound(shop, "makespan"), lower_bound(shop, "flowtime")) == (8, 12)
    assert lower_bound(replace(shop, pins=(Pin("a", "S", start=3),)), "makespan") == 11


def test_setups_count_once_for_a_family_and_step():
    steps = (Step("1", (0,), (2,), setup_times=(3,)),)
    stage = Stage("S", ("M1",), np.full((3, 1), BARRED), Setups(np.array([[[0, 4], [6, 0]]]), by_family=True))
    shop = Instance(
        "two", tuple(Job(name, family, steps=steps) for name, family in ("ax", "bx", "cy")), (stage,)
    )
    assert (lower_bound(shop, "setup"), lower_bound(shop, "makespan")) == (3 + 4 + 3, 16)


def test_one_job_with_steps_leaves_a_flow_shop_its_bounds():
    times = np.random.default_rng(1).integers(1, 30, (3, 21, 2))
    times[:, -1] = BARRED
    jobs = [Job(f"J{job}", due=60, weight=1 + job % 5) for job in range(20)]
    back = Job("back", steps=(Step("1", (4,), (1,)), Step("2", (0,), (1,))))
    flow, mixed = (
        Instance(
            "plant",
            some,
            tuple(Stage(f"S{at}", ("M1", "M2"), rows[: len(some)]) for at, rows in enumerate(times)),
        )
        for some in (tuple(jobs), (*jobs, back))
    )
    assert all(lower_bound(mixed, metric) >= lower_bound(flow, metric) for metric in METRICS)
