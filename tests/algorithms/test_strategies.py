"""The table that chooses `auto`'s search: which shops each row takes, and that it compiles all it calls."""

from dataclasses import replace

import numba
import pytest
from numba.core.registry import CPUDispatcher

from hfsp_cli.algorithms.auto import AUTO, strategies
from hfsp_cli.algorithms.auto.harness import start
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.auto.trade_off import compile_trade_off, front_team, search_trade_off
from hfsp_cli.algorithms.run import Request, prepare
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.decoder.batch import new_batch
from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.objectives import Objective
from hfsp_cli.random_shops.generate import Recipe, generate_instance
from hfsp_cli.runtime.budget import Budget
from tests.flow_shops import random_flow_shop
from tests.shops import random_shop


def with_shifts(shop, **rules):
    shifts = (Calendar("shifts", ((70, 80),), 80),)
    stages = (replace(stage, calendars=shifts * len(stage.machines), **rules) for stage in shop.stages)
    return replace(shop, stages=tuple(stages))


RICH, PLAIN = random_shop(11, jobs=20), random_shop(2, jobs=20, plain=True)
ROUTED = generate_instance(Recipe(jobs=8, routes="job-shop"), 1)
CASES = [  # the row, a shop, an objective, and whether the makespan has a limit
    ("working time", with_shifts(PLAIN), "makespan", False),
    ("permutation flow shop", random_flow_shop(2, 12), "flowtime", False),
    ("permutation flow shop", random_flow_shop(2, 12, coupling="blocking"), "flowtime,setup", False),
    ("permutation flow shop", random_flow_shop(1, 12, 1, releases=False), "tardiness", False),
    ("permutation flow shop", random_flow_shop(1, 30, 3, "no-wait", False, 1), "makespan", False),
    ("makespan, then setup", RICH, "makespan,setup", False),
    ("makespan", RICH, "makespan,flowtime", False),
    ("makespan", random_shop(2, jobs=20, stages=1, plain=True), "makespan", False),
    ("total setup", RICH, "setup", False),
    ("total setup", RICH, "setup,makespan", True),
    ("total setup", PLAIN, "setup", False),
    ("completion times", RICH, "tardiness,setup", False),
    ("completion times", RICH, "flowtime", True),
    ("general", with_shifts(RICH), "setup,flowtime", False),
    ("general", ROUTED, "makespan", False),
    ("general", ROUTED, "flowtime", False),
    ("general", with_shifts(RICH, blocking=True), "makespan,flowtime", False),
    ("general", with_shifts(RICH, blocking=True), "flowtime", False),
]
each_case = pytest.mark.parametrize(("row", "shop", "objective", "is_limited"), CASES)


def with_a_new_rule(shop):
    shop = replace(shop)
    vars(shop)["rules"] = shop.rules | {"crews"}
    return shop


@pytest.fixture
def kernel_calls(monkeypatch):
    """The kernels that Python calls, with their signatures, whatever earlier tests have loaded."""
    calls, call = set(), CPUDispatcher.__call__

    def recorded(kernel, *arguments):
        calls.add((kernel.__name__, *map(numba.typeof, arguments)))
        return call(kernel, *arguments)

    monkeypatch.setattr(CPUDispatcher, "__call__", recorded)
    start._run_round_once.cache_clear()
    return calls


def test_the_cases_reach_every_row():
    assert {case[0] for case in CASES} == {row.name for row in (*strategies.FAST_PATHS, strategies.GENERAL)}


@each_case
def test_a_rule_that_no_row_lists_goes_to_the_general_search(row, shop, objective, is_limited):
    aim = Aim(Objective(objective), shop.horizon) if is_limited else Aim(Objective(objective))
    assert strategies.choose_strategy(shop, aim).name == row
    assert strategies.choose_strategy(with_a_new_rule(shop), aim) is strategies.GENERAL
    assert strategies.choose_front_strategy(with_a_new_rule(shop), aim) is strategies.GENERAL


def test_a_new_rule_is_kept_from_the_simd_decoder():
    assert new_batch(shop_of(RICH)).simd and not new_batch(shop_of(with_a_new_rule(RICH))).simd


@each_case
def test_a_search_calls_only_what_its_row_has_compiled(row, shop, objective, is_limited, kernel_calls):
    """A limit of 1 is never met, which brings in the search for the makespan."""
    request = Request("auto", objective, 1, Budget(max_evaluations=20_000), 1 if is_limited else None)
    task = prepare(shop, request)
    compiled = set(kernel_calls)
    AUTO.search(task, AUTO.defaults)
    assert compiled and not [name for name, *_ in kernel_calls - compiled]


@pytest.mark.parametrize("metrics", [("setup", "makespan"), ("flowtime", "late_jobs")], ids=",".join)
def test_a_front_calls_only_what_it_has_compiled(metrics, kernel_calls):
    compile_trade_off(RICH, *metrics)
    task = prepare(RICH, Request("auto", metrics[0], budget=Budget(max_evaluations=20_000)))
    compiled = set(kernel_calls)
    with front_team(task) as team:
        search_trade_off(team, *metrics)
    assert compiled and not [name for name, *_ in kernel_calls - compiled]
