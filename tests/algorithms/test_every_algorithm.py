"""What every line of the table of algorithms must do."""

import importlib.util
from dataclasses import replace

import numpy as np
import pytest
from numba.core import event

from hfsp_cli import InputError, NoScheduleError, check, read_instance, solve
from hfsp_cli.algorithms.registry import ALGORITHMS
from hfsp_cli.algorithms.run import Request, prepare, run
from hfsp_cli.model.instance import Instance, Job, Stage
from hfsp_cli.model.metrics import OBJECTIVES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor
from tests.shops import all_figures, random_shop

NAMES = [name for name in ALGORITHMS if name != "cpsat" or importlib.util.find_spec("ortools")]
pytestmark = pytest.mark.parametrize("name", NAMES)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_results_pass_the_checker_and_lie_above_the_optimum(name, objective):
    for seed in range(8):
        shop = random_shop(seed, jobs=1 + seed % 4, stages=2, machines=2)
        optimum = min(figures[OBJECTIVES.index(objective)] for figures in all_figures(shop))
        result = solve(shop, name, objective=objective, max_evaluations=3000)
        assert check(shop, result)
        assert result.lower_bound <= optimum <= result.value == result.trace[-1].value
        assert (result.status == "optimal") == (result.value == result.lower_bound)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_nothing_is_compiled_on_the_clock(name, objective):
    shop = random_shop(3, jobs=25)
    request = Request(name, objective, budget=Budget(max_evaluations=20_000))
    prepare(shop, request)
    with event.install_recorder("numba:compile") as compilations:
        assert check(shop, run(shop, request))
    assert not compilations.buffer


@pytest.mark.parametrize("limit", [1, 2, 17, 333])
def test_a_limit_on_evaluations_is_kept(name, limit):
    result = solve(random_shop(5, jobs=15), name, objective="makespan", max_evaluations=limit)
    assert 1 <= result.evaluations <= limit


def test_the_same_seed_gives_the_same_schedule(name):
    shop = random_shop(7, jobs=12)
    first, again = (solve(shop, name, objective="flowtime", seed=9, max_evaluations=5000) for _ in range(2))
    assert (first.operations, first.evaluations) == (again.operations, again.evaluations)


def test_the_limit_on_the_makespan_is_kept_or_reported(name):
    assert solve("steel-plant", name, max_makespan=345, max_evaluations=30_000).metrics.makespan <= 345
    with pytest.raises(NoScheduleError, match="at least"):
        solve("steel-plant", name, max_makespan=200)


def test_a_stopped_run_gives_the_best_so_far(name):
    class Impatient(Monitor):
        def progress(self, share, best):
            self.stop()

    shop = random_shop(1, jobs=30)
    result = run(shop, Request(name, "flowtime", budget=Budget(time_limit=600)), Impatient())
    assert result.status == "interrupted"
    assert check(shop, result)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_shop_where_nothing_takes_time(name, objective):
    stages = tuple(Stage(stage, ("M1", "M2"), np.zeros((3, 2), np.int64)) for stage in "AB")
    result = solve(Instance("void", tuple(map(Job, "abc")), stages), name, objective=objective)
    assert (result.value, result.status) == (0, "optimal")


def test_decimals_come_back_exactly(name):
    whole = read_instance("paint-line")
    finer = replace(whole, decimals=whole.decimals + 3)
    results = [solve(shop, name, objective="makespan", max_evaluations=2000) for shop in (whole, finer)]
    assert results[1].value * 1000 == pytest.approx(results[0].value)


def test_an_unknown_parameter_is_refused(name):
    with pytest.raises(InputError, match="no parameter 'speed'"):
        solve("steel-plant", name, parameters={"speed": 11})
