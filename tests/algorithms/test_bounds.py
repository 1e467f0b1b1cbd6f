"""Every bound against brute force."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hfsp_cli import read_instance
from hfsp_cli.algorithms import stage_setups
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.objectives import OBJECTIVES
from tests.shops import all_figures, random_shop, stage_layouts

SHAPES = [(1, 3, 3), (2, 4, 3), (3, 3, 2), (4, 2, 2), (5, 1, 3)]


def least_setup(shop, stage):
    def setups(machine, line):
        return sum(shop.setup_time(stage, machine, *pair) for pair in zip((None, *line), line, strict=False))

    return min(sum(map(setups, range(len(layout)), layout)) for layout in stage_layouts(stage))


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.integers(0, 10**6), st.sampled_from(SHAPES), st.sampled_from([2, 6, 40]), st.booleans())
def test_no_bound_is_above_the_optimum(seed, shape, longest, plain):
    shop = random_shop(seed, *shape, longest=longest, plain=plain)
    optima = list(map(min, zip(*all_figures(shop), strict=True)))
    bounds = [lower_bound(shop, objective) for objective in OBJECTIVES]
    assert bounds[0] == optima[0]
    assert all(bound <= optimum for bound, optimum in zip(bounds, optima, strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_for_large_stages_hold_on_small_ones(seed):
    shop = random_shop(seed, jobs=5, stages=1, longest=40)
    cover, optimum = stage_setups.covers_of(shop)[0], least_setup(shop, shop.stages[0])
    assert stage_setups.entry_bound(cover).least <= stage_setups.assignment_bound(cover).least <= optimum
    assert stage_setups.solve_exactly(stage_setups.family_relaxation(cover)).least <= optimum
    assert cover.total_setup(stage_setups.solve_exactly(cover).paths) == optimum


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
