"""`auto` on shops with one machine a stage. Budgets are in evaluations, so nothing is timed."""

import threading
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from hfsp_cli import solve
from hfsp_cli.algorithms.auto.flow.permutation import tsp_bounds
from hfsp_cli.algorithms.auto.flow.permutation.tsp_bounds import TourProgram, reduce_costs
from hfsp_cli.algorithms.auto.flow.tours import tour_length
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.auto.strategies import choose_strategy
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.instance import BARRED, Instance, Job, Stage
from hfsp_cli.model.objectives import Objective
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor
from tests.flow_shops import random_flow_shop, value_of


def plain_flow_shop(times, **rules):
    stages = (Stage(f"S{n}", ("M1",), np.array(row)[:, None], **rules) for n, row in enumerate(times))
    return Instance("plain", tuple(Job(f"J{n}") for n in range(len(times[0]))), tuple(stages))


def takes_permutation_search(shop, objective):
    return choose_strategy(shop, Aim(Objective(objective))).name == "permutation flow shop"


def shortest_length(costs):
    """Held and Karp's dynamic program."""
    paths = {(frozenset([node]), node): costs[0][node] for node in range(1, len(costs))}
    for _ in range(len(costs) - 2):
        longer = {}
        for (visited, last), length in paths.items():
            for node in set(range(1, len(costs))) - visited:
                key = visited | {node}, node
                longer[key] = min(longer.get(key, np.inf), length + costs[last][node])
        paths = longer
    return min(length + costs[last][0] for (_, last), length in paths.items())


@pytest.mark.parametrize("seed", range(10))
def test_the_program_finds_the_shortest_tour_and_no_bound_passes_it(seed):
    """Nearly symmetric costs make for many subtours."""
    rng = np.random.default_rng(seed)
    half = rng.integers(0, 40, (10, 10))
    costs = half + half.T + rng.integers(0, 3, (10, 10))
    reduced, base, _ = reduce_costs(costs, assigns=seed % 2)
    program, shortest = TourProgram(reduced, np.arange(10)), shortest_length(costs.tolist())
    program.arcs = 15 if seed > 4 else program.arcs  # so that some must be priced in
    while program.can_go_on:
        program.solve(np.inf)
        assert base + program.bound <= shortest
    assert sorted(program.tour) == list(range(10))
    assert tour_length(costs, program.tour) == base + program.bound == shortest


@pytest.mark.parametrize("seed", range(6))
def test_a_shop_without_waits_is_solved_and_proved(seed):
    shop = random_flow_shop(seed, 5, 1 + seed % 3, "no-wait", releases=False, shortest=1)
    result = solve(shop, "auto", objective="2*makespan", max_evaluations=1_000_000)
    least = min(value_of(shop, order, "2*makespan") for order in permutations(range(5)))
    assert (result.value, result.status) == (least, "optimal")


def solve_watching_highs(monkeypatch, watch, budget, monitor=None):
    """Solve a no-wait shop that needs several programs, and call `watch` with each one's kind and options."""
    for name in ("linprog", "milp"):

        def watched(*arguments, name=name, solver=getattr(tsp_bounds, name), **named):  # noqa: B008
            watch(name, named["options"])
            return solver(*arguments, **named)

        monkeypatch.setattr(tsp_bounds, name, watched)
    shop = plain_flow_shop(np.random.default_rng(1).integers(1, 100, (20, 30)), max_wait=np.zeros(30, int))
    return run(shop, Request("auto", "makespan", budget=budget, workers=2), monitor)


@pytest.mark.parametrize("budget", [Budget(max_evaluations=1_000_000), Budget(time_limit=3600)])
def test_highs_runs_on_the_callers_thread_and_for_seconds_at_most(budget, monkeypatch):
    calls = []

    def watch(name, options):
        calls.append((name, threading.current_thread(), options["time_limit"] < 10))

    assert solve_watching_highs(monkeypatch, watch, budget).status == "optimal"
    assert set(calls) == {(name, threading.current_thread(), True) for name in ("linprog", "milp")}


def test_a_stop_during_one_program_is_heard_before_the_next(monkeypatch):
    monitor, calls = Monitor(), []
    budget = Budget(max_evaluations=10**12)
    result = solve_watching_highs(monkeypatch, lambda *_: calls.append(monitor.stop()), budget, monitor)
    assert (len(calls), result.status) == (1, "interrupted")


def test_an_integer_program_is_left_for_its_size_before_any_clock_is_asked(monkeypatch):
    monkeypatch.setattr(tsp_bounds, "MOST_ARCS", 0)
    monkeypatch.setattr(tsp_bounds, "MOST_ARCS_A_NODE", 0)
    names = set()
    solve_watching_highs(monkeypatch, lambda name, _: names.add(name), Budget(max_evaluations=1_000_000))
    assert names == {"linprog"}


def test_the_best_order_proves_nothing_where_a_job_can_slip_past_another():
    """Every other job is long on its way, and the next one gets ahead of it."""
    shop = plain_flow_shop(np.ones((2, 10), int), max_wait=np.zeros(10, int), transport=np.tile([30, 0], 5))
    result = solve(shop, "auto", max_evaluations=300_000)
    slow, quick = [0, 2, 4, 6, 8], [1, 3, 5, 7, 9]
    assert result.lower_bound <= value_of(shop, [slow + quick, quick + slow], "makespan") <= result.value


def test_jobs_overtake_where_that_beats_every_common_order():
    """Each pair is best run in one order on the first two machines, and in the other on the last two."""
    times = np.tile([[1, 4], [4, 1], [4, 1], [1, 4]], 5)
    shop = plain_flow_shop(times)
    shop = replace(shop, jobs=tuple(Job(f"J{n}", release=n // 2 * 20) for n in range(10)))
    pair = plain_flow_shop(times[:, :2])
    common = min(value_of(pair, order, "flowtime") for order in ([0, 1], [1, 0]))
    assert solve(shop, "auto", objective="flowtime", max_evaluations=300_000).value < 5 * common


@pytest.mark.parametrize("coupling", [None, "blocking", "no-wait"])
@pytest.mark.parametrize("seed", range(4))
def test_runs_repeat_and_keep_their_limit(seed, coupling):
    shop, objective = random_flow_shop(seed, 25, 1 + seed, coupling), "tardiness+makespan"
    assert takes_permutation_search(shop, objective)
    first, again, short = (
        solve(shop, "auto", objective=objective, max_evaluations=limit, workers=2)
        for limit in (200_000, 200_000, 7 + 100 * seed)
    )
    assert (first.operations, first.evaluations) == (again.operations, again.evaluations)
    assert first.evaluations <= 200_000 and short.evaluations <= 7 + 100 * seed


@pytest.mark.parametrize("coupling", [None, "blocking", "no-wait"])
def test_it_beats_iterated_greedy_in_sum_and_loses_on_no_shop(coupling):
    """Each has one core. An evaluation of `ig` takes about six times as long, so it gets a sixth as many."""
    shops = [random_flow_shop(seed, 25, 1 + seed, coupling) for seed in range(4)]
    found, greedy = (
        np.array(
            [solve(shop, name, objective="tardiness+makespan", max_evaluations=n).value for shop in shops]
        )
        for name, n in (("auto", 600_000), ("ig", 100_000))
    )
    assert all(found <= greedy) and found.sum() < greedy.sum()


def test_what_the_kernels_cannot_time_is_left_to_the_general_search():
    shop = random_flow_shop(1)
    first, *others = shop.stages

    def suits(objective="tardiness", **changes):
        return takes_permutation_search(replace(shop, stages=(replace(first, **changes), *others)), objective)

    assert suits() and suits("flowtime+makespan,late_jobs") and suits("flowtime+setup", blocking=True)
    assert not suits("late_jobs") and not suits("tardiness+max_tardiness")
    assert not suits(downtime=(((5, 9),),))
    assert not suits(max_wait=np.zeros(10, int))
    assert not suits(times=np.where(np.arange(10)[:, None], first.times, BARRED))
    assert not takes_permutation_search(replace(shop, carryover=Carryover((10**9, 0, 0))), "tardiness")
    assert not takes_permutation_search(random_flow_shop(1, jobs=6), "tardiness")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rules", [{}, {"blocking": True}, {"max_wait": np.zeros(9, int)}])
@pytest.mark.parametrize("longest", [0, 1, 10**11])
def test_degenerate_times_get_a_schedule(longest, rules):
    """All equal, mostly 0, and far past what 32-bit floats hold exactly."""
    shop = plain_flow_shop(np.random.default_rng(1).integers(0, longest + 1, (3, 9)), **rules)
    for objective in ("flowtime", "tardiness+makespan", "makespan" if rules else "2*flowtime"):
        result = solve(shop, "auto", objective=objective, max_evaluations=30_000)
        assert result.lower_bound <= result.value <= value_of(shop, range(9), objective)


def test_later_levels_are_searched_and_leave_the_first_as_it_is():
    shop = random_flow_shop(1, 12, 1)
    alone, ranked = (
        solve(shop, "auto", objective=objective, max_evaluations=300_000)
        for objective in ("makespan", "makespan,flowtime")
    )
    assert ranked.values[0] == alone.value and ranked.values[1] < alone.metrics.flowtime
