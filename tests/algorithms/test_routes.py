"""Every method on shops with routes, pins and deadlines; `auto` against brute force."""

from dataclasses import replace
from itertools import permutations
from pkgutil import resolve_name

import numpy as np
import pytest

from hfsp_cli import InputError, NoScheduleError, Problem, check, evaluate, front, solve
from hfsp_cli.algorithms.base import Algorithm, NoParameters
from hfsp_cli.model.instance import ALL_RULES, RULES
from hfsp_cli.model.job import Pin
from hfsp_cli.random_shops.generate import Recipe, generate_instance
from hfsp_cli.runtime.budget import Budget
from tests.brute_force import all_outcomes, optimum
from tests.shops import BUFFERED_RULES, job_shop, random_routes

OBJECTIVES = ("makespan", "setup", "tardiness,setup,makespan", "flowtime", "late_jobs+max_tardiness")
CROSSING = job_shop([(0, 3), (1, 2)], [(1, 4), (0, 1)], [(0, 2), (1, 2), (0, 2)])


def tiny_shops(rules, count):
    """Of one kind, since each kind of shop compiles anew."""
    shops = (random_routes(seed, rules=rules) for seed in range(40 * count))
    kind = "calendars" in rules, "blocking" in rules
    return [shop for shop in shops if ("calendars" in shop.rules, shop.is_coupled) == kind][:count]


@pytest.mark.parametrize(
    "rules",
    [
        BUFFERED_RULES,
        ALL_RULES,
        tuple(set(BUFFERED_RULES) - {"calendars"}),
        tuple(set(ALL_RULES) - {"calendars"}),
    ],
    ids=["shifts", "coupled shifts", "plain", "coupled"],
)
def test_auto_reaches_the_optimum_of_tiny_shops(rules):
    for shop in tiny_shops(tuple(sorted(rules)), 8):
        for objective in OBJECTIVES + ("makespan,setup+3*changes",) * shop.has_earlier_plan:
            try:
                values = solve(shop, "auto", objective=objective, max_evaluations=10_000).values
            except (InputError, NoScheduleError):
                values = None
            assert values == optimum(shop, objective), (shop.name, objective)


def test_the_front_is_that_of_brute_force():
    sizes = []
    for shop in filter(all_outcomes, tiny_shops(BUFFERED_RULES, 8)):
        points = {(outcome["flowtime"], outcome["setup"]) for outcome in all_outcomes(shop)}
        best = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
        found = front(shop, objectives="flowtime,setup", max_evaluations=60_000).points
        assert [(point.metrics.flowtime, point.metrics.setup) for point in found] == best, shop.name
        sizes.append(len(best))
    assert max(sizes) > 1


@pytest.mark.parametrize("name", ["ga", "piga", "random", "ig"])
def test_a_search_of_job_orders_finds_the_best_order_that_keeps_the_deadline(name):
    shop = generate_instance(Recipe(jobs=5, routes="job-shop", setup_tables="none"), 3)
    names, plain = [job.name for job in shop.jobs], evaluate(shop, objective="flowtime")
    deadline = max(op.end for op in plain.operations if op.job == names[0])
    shop, values = replace(shop, jobs=(replace(shop.jobs[0], deadline=deadline), *shop.jobs[1:])), []
    for order in permutations(names):
        try:
            values.append(evaluate(shop, order, objective="flowtime").value)
        except NoScheduleError as error:
            assert f"after its deadline of {deadline}" in str(error)
    found = solve(
        shop, name, objective="flowtime", max_evaluations=4000, parameters={"machine_rule": "first_free"}
    )
    assert 0 < len(values) < 120 and found.value == min(values)


@pytest.mark.parametrize("name", ["auto", "neh"])
def test_a_deadline_that_no_schedule_keeps_is_named_with_the_least_miss(name):
    shop = replace(CROSSING, jobs=(replace(CROSSING.jobs[0], deadline=3), *CROSSING.jobs[1:]))
    with pytest.raises(
        NoScheduleError, match=r"best attempt, job '\w+' ends at 5, 2 after its deadline of 3"
    ):
        solve(shop, name, max_evaluations=2000)


@pytest.mark.parametrize(
    "flags", [{"order_book": True}, {"routes": "job-shop"}, {"routes": "assembly", "shifts": (2, 3)}]
)
def test_auto_keeps_many_pins_and_deadlines(flags):
    shop = generate_instance(Recipe.from_flags(jobs=30, pins=0.2, deadlines=0.3, **flags), 1)
    result = solve(shop, "auto", objective="makespan", max_evaluations=150_000)
    starts = {op.key: op.start for op in result.operations}
    assert all(pin.start in (None, starts[pin.job, pin.step]) for pin in shop.pins) and len(shop.pins) > 3


@pytest.mark.parametrize("flags", [{"order_book": True}, {"routes": "job-shop", "setup_tables": "none"}])
def test_the_first_schedules_of_a_large_shop_keep_its_pins_and_deadlines(flags):
    """Moves alone left a few of many pins missed, since each repair pushed work against the next pin."""
    shop = generate_instance(Recipe.from_flags(jobs=200, pins=0.3, deadlines=0.3, due=True, **flags), 1)
    assert check(shop, solve(shop, "auto", objective="tardiness", max_evaluations=10, workers=1))
    assert len(shop.pins) > 40


@pytest.mark.parametrize(
    ("objective", "search"), [("makespan", "tabu.search_tabu"), ("flowtime", "quenching.anneal_moves")]
)
def test_path_relinking_repeats_and_reaches_the_optimum_that_cpsat_proves(objective, search, monkeypatch):
    pytest.importorskip("ortools")
    recipe = Recipe(jobs=6, stages=7, machines=((1, 1),), routes="job-shop", setup_tables="none")
    shop, calls = generate_instance(recipe, 2), []
    name = f"hfsp_cli.algorithms.auto.general.{search}"
    kernel = resolve_name(name)
    monkeypatch.setattr(name, lambda *args: calls.append(kernel(*args)))
    one, other = (solve(shop, "auto", objective=objective, max_evaluations=600_000, workers=2) for _ in "ab")
    proved = solve(shop, "cpsat", objective=objective, parameters={"warm_start": False})
    assert (one.value, one.operations, proved.status) == (proved.value, other.operations, "optimal")
    assert len(calls) > 20


def test_a_start_that_misses_a_pin_is_mended():
    shop = generate_instance(Recipe(jobs=6, routes="job-shop"), 1)
    start, op = evaluate(shop), 0
    other = next(
        m
        for m in shop.network.machine[shop.network.modes_of(op)].tolist()
        if shop.network.machine_names[m]
        not in {o.machine for o in start.operations if o.key == shop.network.keys[op]}
    )
    pinned = replace(shop, pins=(Pin(*shop.network.keys[op], other),))
    assert not check(pinned, start)
    assert check(pinned, solve(pinned, "auto", start_from=start, max_evaluations=2000))


def test_an_algorithm_made_for_flow_shops_refuses_routes_by_name():
    released = Algorithm("mine", "", None, NoParameters(), Budget(), rules=RULES)
    with pytest.raises(InputError, match="mine can't take the shop's steps"):
        released.refuse_what_it_cannot_take(CROSSING, "makespan")


def test_a_problem_takes_orders_and_sequences_of_operations():
    problem = Problem(CROSSING, "makespan")
    assert problem.operations[4:] == ((2, "1"), (2, "2"), (2, "3"))
    orders = list(permutations(range(3)))
    expected = [evaluate(CROSSING, [CROSSING.jobs[job].name for job in order]).value for order in orders]
    assert [problem.evaluate(order) for order in orders] == problem.evaluate_many(orders).tolist() == expected
    assert problem.evaluate_sequences(problem.decode(orders[3])) == expected[3]
    assert problem.evaluate_sequences([[[4, 0, 3, 6], [2, 5, 1]]]) == 8 == problem.result().value
    assert problem.evaluate_sequences([[[6, 0, 3, 4], [2, 5, 1]]]) == np.inf
    for lines, words in (
        ([[4, 0, 3], [2, 5, 1, 6]], "not eligible for operation 6"),
        ([[4, 0, 3], [2, 5, 1]], "leaves out operation 6"),
    ):
        with pytest.raises(InputError, match=words):
            problem.evaluate_sequences([lines])
